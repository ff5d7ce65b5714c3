//! These compile only if each type is covariant where std's is. The lazy union and its kin are too.

use bway_btree::{Map, Set, map, set};

type Long = &'static str;

macro_rules! covariant {
    ($($long:ty => $short:ty;)*) => {$(
        const _: () = {
            #[allow(dead_code, clippy::needless_lifetimes)]
            fn shorten<'a>(it: $long) -> $short {
                it
            }
        };
    )*};
}

covariant! {
    Map<Long, Long> => Map<&'a str, &'a str>;
    map::Iter<'static, Long, Long> => map::Iter<'a, &'a str, &'a str>;
    map::Keys<'static, Long, Long> => map::Keys<'a, &'a str, &'a str>;
    map::Values<'static, Long, Long> => map::Values<'a, &'a str, &'a str>;
    map::Range<'static, Long, Long> => map::Range<'a, &'a str, &'a str>;
    map::Cursor<'static, Long, Long> => map::Cursor<'a, &'a str, &'a str>;
    map::IntoIter<Long, Long> => map::IntoIter<&'a str, &'a str>;
    map::IntoKeys<Long, Long> => map::IntoKeys<&'a str, &'a str>;
    map::IntoValues<Long, Long> => map::IntoValues<&'a str, &'a str>;
    map::IterMut<'static, u8, u8> => map::IterMut<'a, u8, u8>;
    map::ValuesMut<'static, u8, u8> => map::ValuesMut<'a, u8, u8>;
    map::RangeMut<'static, u8, u8> => map::RangeMut<'a, u8, u8>;
    map::Entry<'static, u8, u8> => map::Entry<'a, u8, u8>;
    map::ExtractIf<'static, u8, u8, Long> => map::ExtractIf<'a, u8, u8, &'a str>;
    Set<Long> => Set<&'a str>;
    set::Iter<'static, Long> => set::Iter<'a, &'a str>;
    set::Range<'static, Long> => set::Range<'a, &'a str>;
    set::Cursor<'static, Long> => set::Cursor<'a, &'a str>;
    set::IntoIter<Long> => set::IntoIter<&'a str>;
    set::ExtractIf<'static, u8, Long> => set::ExtractIf<'a, u8, &'a str>;
    set::Union<'static, Long> => set::Union<'a, &'a str>;
    set::Intersection<'static, Long> => set::Intersection<'a, &'a str>;
    set::Difference<'static, Long> => set::Difference<'a, &'a str>;
    set::SymmetricDifference<'static, Long> => set::SymmetricDifference<'a, &'a str>;
}
