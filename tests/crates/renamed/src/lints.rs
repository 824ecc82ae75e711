//! Clippy reports in a monitor what it reports in a plain struct. Each module expects one lint.
#![warn(clippy::arithmetic_side_effects, clippy::indexing_slicing)]

/// What the methods are on.
#[monitors::monitor(crate = monitors)]
pub struct Subject {
    items: Vec<u32>,
    n: u32,
    changed: monitors::Condition,
}

/// `indexing_slicing`
#[expect(clippy::indexing_slicing, reason = "it must be reported")]
pub mod indexing {
    #[monitors::monitor(crate = monitors)]
    impl super::Subject {
        /// Does what the lint is about.
        pub fn item(&self, index: usize) -> u32 {
            self.items[index]
        }
    }
}

/// `indexing_slicing`
#[expect(clippy::indexing_slicing, reason = "it must be reported")]
pub mod indexing_by_value {
    #[monitors::monitor(crate = monitors)]
    impl super::Subject {
        /// Does what the lint is about.
        pub fn into_item(self, index: usize) -> u32 {
            self.items[index]
        }
    }
}

/// `arithmetic_side_effects`
#[expect(clippy::arithmetic_side_effects, reason = "it must be reported")]
pub mod arithmetic {
    #[monitors::monitor(crate = monitors)]
    impl super::Subject {
        /// Does what the lint is about.
        pub fn add(&mut self, n: u32) {
            self.n += n;
            self.changed.signal();
        }
    }
}

/// `needless_return`
#[expect(clippy::needless_return, reason = "it must be reported")]
pub mod returning {
    #[monitors::monitor(crate = monitors)]
    impl super::Subject {
        /// Does what the lint is about.
        pub fn get(&self) -> u32 {
            return self.n;
        }
    }
}

/// `missing_panics_doc`
#[expect(clippy::missing_panics_doc, reason = "it must be reported")]
pub mod panicking {
    #[monitors::monitor(crate = monitors)]
    impl super::Subject {
        /// Does what the lint is about.
        pub fn pop(&mut self) -> u32 {
            self.items.pop().unwrap()
        }
    }
}

/// `needless_pass_by_value`
#[expect(clippy::needless_pass_by_value, reason = "it must be reported")]
pub mod passing {
    #[monitors::monitor(crate = monitors)]
    impl super::Subject {
        /// Does what the lint is about.
        pub fn has(&self, items: Vec<u32>) -> bool {
            self.items == items
        }
    }
}
