//! Scopes keep callers apart: a thread that waits in one runs only jobs of that scope, or of scopes in it.
//!
//! Any other job could be long, or want a lock that the waiting frame's caller holds.

use std::{iter, ptr};

/// It lives in the frame that opens it, which outlasts all its jobs and all scopes in it.
pub(super) struct Scope {
    parent: *const Scope,
}

/// Names a scope that is open, or none. It can only be compared.
pub(super) type ScopeId = usize;

impl Scope {
    pub const fn root() -> Self {
        Self { parent: ptr::null() }
    }

    /// # Safety
    ///
    /// `parent` outlives the new scope.
    pub unsafe fn inside(parent: *const Self) -> Self {
        Self { parent }
    }

    pub fn id(&self) -> ScopeId {
        ptr::from_ref(self).addr()
    }

    pub fn is_within(&self, outer: ScopeId) -> bool {
        // SAFETY: a scope's parent outlives it.
        iter::successors(Some(self), |scope| unsafe { scope.parent.as_ref() })
            .any(|scope| scope.id() == outer)
    }
}
