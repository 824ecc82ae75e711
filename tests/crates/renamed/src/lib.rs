//! Uses `monitor-rt` under another name, on edition 2024.

pub use monitors as runtime;

pub mod lints;
#[path = "../../strict.rs"]
pub mod strict;

/// A relative path works as well as one from `crate`.
#[monitors::monitor(crate = monitors)]
#[derive(Default)]
pub struct Flag {
    raised: bool,
}

#[monitors::monitor(crate = ::monitors)]
impl Flag {
    /// Raises the flag, and returns whether it was raised already.
    ///
    /// ```
    /// let flag = renamed::Flag::default();
    /// assert_eq!([flag.raise(), flag.raise()], [false, true]);
    /// ```
    pub fn raise(&mut self) -> bool {
        std::mem::replace(&mut self.raised, true)
    }
}

/// Defines a counter in a crate that knows nothing of `monitor-rt`.
#[macro_export]
macro_rules! counter {
    ($name:ident) => {
        #[$crate::runtime::monitor(crate = $crate::runtime)]
        #[derive(Default)]
        struct $name {
            count: u32,
            changed: $crate::runtime::Condition,
        }

        #[$crate::runtime::monitor(crate = $crate::runtime)]
        impl $name {
            fn next(&mut self) -> u32 {
                self.count += 1;
                self.changed.signal();
                self.count
            }
        }
    };
}
