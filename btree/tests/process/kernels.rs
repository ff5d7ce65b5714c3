//! Forcing a kernel.

use bway_btree::{Kernel, KernelError, Set};

use crate::common::{assert_holds, keys, seeded};

#[test]
fn each_kernel_can_be_forced_and_gives_the_same_sets() {
    let _turn = crate::turn();
    for &kernel in Kernel::ALL {
        assert_eq!(kernel.name().parse(), Ok(kernel));
        if !kernel.is_supported() {
            assert_eq!(kernel.activate(), Err(KernelError::Unsupported(kernel)));
            continue;
        }
        kernel.activate().unwrap();
        assert_eq!(Kernel::active(), kernel);
        for rng in &mut (0..100).map(seeded).collect::<Vec<_>>() {
            let [x, y] = [(); 2].map(|()| &keys(rng, 3000) | &[0, u64::MAX].into());
            let [a, b] = [&x, &y].map(|keys| keys.iter().copied().collect::<Set<u64>>());
            assert_holds(&(&a | &b), &(&x | &y));
            assert_holds(&(&a & &b), &(&x & &y));
            assert_holds(&(&a - &b), &(&x - &y));
            assert_holds(&(&a ^ &b), &(&x ^ &y));
            assert!(y.iter().all(|key| a.contains(key) == x.contains(key)));
        }
    }
    assert!("sse".parse::<Kernel>().is_err());
}
