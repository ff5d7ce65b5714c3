//! What the iterators of maps and sets have in common.

/// Declares an iterator that is a walk with a projection. `sorted` says that its items ascend, and `shared` adds
/// `Clone` and shows the items in `Debug`.
macro_rules! iterator {
    ($(#[$doc:meta])* sorted $($rest:tt)*) => {
        iterator! {
            @declare {
                fn min(mut self) -> Option<Self::Item> {
                    self.next()
                }

                fn max(mut self) -> Option<Self::Item> {
                    self.next_back()
                }
            }
            $(#[$doc])* $($rest)*
        }
    };
    ($(#[$doc:meta])* unsorted $($rest:tt)*) => {
        iterator! { @declare {} $(#[$doc])* $($rest)* }
    };
    (
        @declare $extremes:tt
        $(#[$doc:meta])*
        $Name:ident<$($life:lifetime,)? $($T:ident),*>($Walk:ty) $(where $Bound:path)? => $Item:ty = $project:expr $(, $shared:ident)?
    ) => {
        $(#[$doc])*
        #[must_use = "iterators are lazy"]
        pub struct $Name<$($life,)? $($T,)* B: BlockSize = DefaultBlock>(pub(crate) $Walk);

        iterator!(@traits $Name [$($life,)? $($T,)*] [$($T)*] [Sized $(+ $Bound)?] $extremes $Item, $project);
        iterator!(@show $Name [$($life,)? $($T,)*] $Item $(, $shared)?);
    };
    (@traits $Name:ident [$($generics:tt)*] [$K:ident $($V:ident)?] [$($bound:tt)*] $extremes:tt $Item:ty, $project:expr) => {
        iterator!(@impls $Name [$($generics)*] [$K: $($bound)*, iterator!(@last $K $($V)?): $($bound)*] $extremes $Item, $project);
    };
    (@last $K:ident) => { $K };
    (@last $K:ident $V:ident) => { $V };
    (@impls $Name:ident [$($generics:tt)*] [$($bounds:tt)*] { $($extremes:tt)* } $Item:ty, $project:expr) => {
        impl<$($generics)* B: BlockSize> Iterator for $Name<$($generics)* B> where $($bounds)* {
            type Item = $Item;

            #[inline]
            fn next(&mut self) -> Option<$Item> {
                self.0.next().map($project)
            }

            fn nth(&mut self, skip: usize) -> Option<$Item> {
                self.0.nth(skip).map($project)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }

            fn count(self) -> usize {
                self.len()
            }

            fn last(mut self) -> Option<$Item> {
                self.next_back()
            }

            $($extremes)*

            #[inline]
            fn fold<T, F: FnMut(T, $Item) -> T>(self, start: T, add: F) -> T {
                self.0.map($project).fold(start, add)
            }
        }

        impl<$($generics)* B: BlockSize> DoubleEndedIterator for $Name<$($generics)* B> where $($bounds)* {
            #[inline]
            fn next_back(&mut self) -> Option<$Item> {
                self.0.next_back().map($project)
            }

            fn nth_back(&mut self, skip: usize) -> Option<$Item> {
                self.0.nth_back(skip).map($project)
            }
        }

        impl<$($generics)* B: BlockSize> ExactSizeIterator for $Name<$($generics)* B> where $($bounds)* {}

        impl<$($generics)* B: BlockSize> std::iter::FusedIterator for $Name<$($generics)* B> where $($bounds)* {}

        impl<$($generics)* B: BlockSize> Default for $Name<$($generics)* B> {
            fn default() -> Self {
                Self(Default::default())
            }
        }
    };
    (@show $Name:ident [$($generics:tt)*] $Item:ty) => {
        impl<$($generics)* B: BlockSize> std::fmt::Debug for $Name<$($generics)* B> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($Name)).finish_non_exhaustive()
            }
        }
    };
    (@show $Name:ident [$($generics:tt)*] $Item:ty, shared) => {
        impl<$($generics)* B: BlockSize> Clone for $Name<$($generics)* B> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<$($generics)* B: BlockSize> std::fmt::Debug for $Name<$($generics)* B> where $Item: std::fmt::Debug {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_list().entries(self.clone()).finish()
            }
        }
    };
}

pub(crate) use iterator;
