//! Forcing a kernel. Those that a CPU may lack are ignored unless they are asked for.

use bway_btree::{Kernel, KernelError, Set};

use crate::common::{assert_holds, keys, seeded};

#[test]
fn only_a_kernel_that_the_cpu_has_can_be_forced() {
    let _turn = crate::turn();
    for &kernel in Kernel::ALL {
        assert_eq!(kernel.name().parse(), Ok(kernel));
        let refusal = (!kernel.is_supported()).then_some(KernelError::Unsupported(kernel));
        assert_eq!(kernel.activate().err(), refusal);
        assert_eq!(Kernel::active() == kernel, kernel.is_supported());
    }
    assert!("sse".parse::<Kernel>().is_err());
}

#[test]
fn portable_gives_stds_sets() {
    gives_stds_sets(Kernel::Portable);
}

#[test]
#[ignore = "needs AVX2"]
fn avx2_gives_stds_sets() {
    gives_stds_sets(Kernel::Avx2);
}

#[test]
#[ignore = "needs AVX-512"]
fn avx512_gives_stds_sets() {
    gives_stds_sets(Kernel::Avx512);
}

fn gives_stds_sets(kernel: Kernel) {
    let _turn = crate::turn();
    kernel.activate().unwrap();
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
