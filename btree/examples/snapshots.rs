//! Readers work on snapshots while a writer applies batches. The lock is held only to copy two words.

use std::sync::Mutex;
use std::thread;

use bway_btree::Map;

const ACCOUNTS: u64 = 100_000;
const OPENING_BALANCE: i64 = 100;

fn main() {
    let ledger: Mutex<Map<u64, i64>> =
        Mutex::new((0..ACCOUNTS).map(|id| (id, OPENING_BALANCE)).collect());
    let snapshot = || ledger.lock().expect("no holder panics").clone();
    let opening = snapshot();

    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for batch in 0..200 {
                // Each transfer takes from one account what it gives to the next.
                let payers = (0..50).map(|i| (batch * 997 + i * 1999) % (ACCOUNTS - 1));
                let transfers: Map<u64, i64> =
                    payers.flat_map(|payer| [(payer, -5), (payer + 1, 5)]).collect();
                let next = snapshot().union_with(&transfers, |_, balance, change| balance + change);
                *ledger.lock().expect("no holder panics") = next;
            }
        });
        let mut audits: usize = 0;
        while !writer.is_finished() {
            let total = snapshot().map_reduce(|_, balance| *balance, |a, b| a + b);
            assert_eq!(
                total,
                Some(ACCOUNTS as i64 * OPENING_BALANCE),
                "a batch was seen half done"
            );
            audits += 1;
        }
        println!("{audits} audits during the writes, and each balanced");
    });
    println!("{} accounts differ from the opening snapshot", opening.diff(&snapshot()).count());
}
