//! The stored form is std's.

use std::collections::BTreeMap;

use bway_btree::{Keys, Map, Set};
use serde_json::{from_str, to_string};

#[test]
fn what_std_wrote_opens_and_is_written_back_the_same() {
    let model = BTreeMap::from_iter((0..500u64).map(|key| (key, key * key)));
    let json = to_string(&model).unwrap();
    let map: Map<u64, u64, Keys<2>> = from_str(&json).unwrap();
    assert!(map.validate().is_ok() && map.iter().eq(&model));
    assert_eq!(to_string(&map).unwrap(), json);
}

#[test]
fn unsorted_and_repeated_keys_give_a_valid_tree() {
    assert_eq!(
        from_str::<Map<u64, u64>>(r#"{"2":0,"1":5,"2":9}"#).unwrap(),
        Map::from([(1, 5), (2, 9)])
    );
    let set: Set<u64, Keys<2>> = from_str("[9,3,3,7,1,9]").unwrap();
    assert_eq!((set.validate(), to_string(&set).unwrap()), (Ok(()), "[1,3,7,9]".to_owned()));
}
