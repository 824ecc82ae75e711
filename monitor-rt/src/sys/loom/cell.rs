//! Cells whose accesses loom checks for races.

/// Loom's record of the accesses to one cell. Dropping the cell counts as a write.
struct Accesses(loom::cell::UnsafeCell<()>);

impl Drop for Accesses {
    fn drop(&mut self) {
        self.0.with_mut(|_| ());
    }
}

/// An access is recorded when the pointer is taken.
pub(crate) struct UnsafeCell<T: ?Sized> {
    accesses: Accesses,
    value: std::cell::UnsafeCell<T>,
}

impl<T> UnsafeCell<T> {
    #[track_caller]
    pub(crate) fn new(value: T) -> Self {
        Self { accesses: Accesses(loom::cell::UnsafeCell::new(())), value: value.into() }
    }

    pub(crate) fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    #[track_caller]
    pub(crate) fn for_reading(&self) -> *const T {
        self.accesses.0.with(|_| self.value.get())
    }

    #[track_caller]
    pub(crate) fn for_writing(&self) -> *mut T {
        self.accesses.0.with_mut(|_| self.value.get())
    }

    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }
}

pub(crate) struct Cell<T> {
    accesses: Accesses,
    value: std::cell::Cell<T>,
}

impl<T> Cell<T> {
    #[track_caller]
    pub(crate) fn new(value: T) -> Self {
        Self { accesses: Accesses(loom::cell::UnsafeCell::new(())), value: value.into() }
    }

    #[track_caller]
    pub(crate) fn get(&self) -> T
    where
        T: Copy,
    {
        self.accesses.0.with(|_| self.value.get())
    }

    #[track_caller]
    pub(crate) fn replace(&self, value: T) -> T {
        self.accesses.0.with_mut(|_| self.value.replace(value))
    }

    #[track_caller]
    pub(crate) fn set(&self, value: T) {
        self.replace(value);
    }

    #[track_caller]
    pub(crate) fn take(&self) -> T
    where
        T: Default,
    {
        self.replace(T::default())
    }
}
