//! absl and nsync, through `driver.cc`.
//!
//! The driver is built when first needed and loaded into this process, so that the same threads,
//! clocks and checks apply to it, and nothing else in the workspace needs a C++ compiler.

use std::error::Error;
use std::ffi::c_void;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::{env, fs};

use crate::workloads::{buffer, counter, gate, philosophers, readers_writers, round_robin};

pub(crate) const ABSL: usize = 0;
pub(crate) const NSYNC: usize = 1;

/// The driver for one of the two libraries, if it can be built here.
pub(crate) fn driver<const PEER: usize>() -> Option<&'static Driver> {
    static DRIVERS: [OnceLock<Option<Driver>>; 2] = [const { OnceLock::new() }; 2];
    let (name, flags) =
        [("absl", &["-DABSL", "-labsl_synchronization"][..]), ("nsync", &["-lnsync_cpp"])][PEER];
    let load = || {
        let driver = build(name, flags).and_then(|path| Driver::load(&path));
        let skip =
            |why| eprintln!("note: skipping {name}, which needs g++ and lib{name}-dev: {why}");
        driver.map_err(skip).ok()
    };
    DRIVERS[PEER].get_or_init(load).as_ref()
}

fn build(name: &str, flags: &[&str]) -> Result<PathBuf, Box<dyn Error>> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(file!()).with_file_name("driver.cc");
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let library = directory.join(format!("{name}-driver.so"));
    let modified = |path| fs::metadata(path).and_then(|file| file.modified()).ok();
    if modified(&library) > modified(&source) {
        return Ok(library);
    }
    fs::create_dir_all(directory)?;
    let output = Command::new(env::var_os("CXX").unwrap_or("c++".into()))
        .args(["-std=c++17", "-O2", "-DNDEBUG", "-shared", "-fPIC", "-fno-semantic-interposition"])
        .args([source.as_os_str(), "-o".as_ref(), library.as_os_str()])
        .args(flags)
        .output()?;
    if !output.status.success() {
        let messages = String::from_utf8_lossy(&output.stderr);
        let error = messages.lines().find(|line| line.contains("error"));
        return Err(error.unwrap_or("the compiler failed").into());
    }
    Ok(library)
}

type Problem = *mut c_void;

macro_rules! functions {
    ($($name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        pub(crate) struct Driver {
            $($name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            _library: libloading::Library,
        }

        impl Driver {
            fn load(path: &Path) -> Result<Self, Box<dyn Error>> {
                // SAFETY: the library is `driver.cc`, whose initialiser only configures absl.
                let library = unsafe { libloading::Library::new(path) }?;
                Ok(Self {
                    // SAFETY: the signature is that in `driver.cc`, and the library stays loaded.
                    $($name: *unsafe { library.get(stringify!($name).as_bytes()) }?,)*
                    _library: library,
                })
            }
        }
    };
}

functions! {
    problem_delete(Problem);
    counter_new(usize) -> Problem;
    counter_increment(Problem);
    counter_value(Problem) -> u64;
    buffer_new(usize) -> Problem;
    buffer_put(Problem, u64);
    buffer_take(Problem) -> u64;
    buffer_put_all(Problem, *const u64, usize);
    buffer_take_exactly(Problem, *mut u64, usize);
    ring_new(usize) -> Problem;
    ring_take_turn(Problem, usize) -> u64;
    table_new(usize) -> Problem;
    table_pick_up(Problem, usize);
    table_put_down(Problem, usize);
    library_new(usize) -> Problem;
    library_start_read(Problem);
    library_end_read(Problem);
    library_start_write(Problem);
    library_end_write(Problem);
    gate_new(usize) -> Problem;
    gate_await_open(Problem);
    gate_await_above(Problem, usize);
    gate_await_at(Problem, usize);
    gate_open(Problem);
    gate_call(Problem) -> u64;
}

/// Owns one of the driver's objects.
struct Object {
    driver: &'static Driver,
    problem: Problem,
}

// SAFETY: every function of the driver takes the object's mutex.
unsafe impl Sync for Object {}

impl Drop for Object {
    fn drop(&mut self) {
        // SAFETY: the object is alive, and nobody else has it.
        unsafe { (self.driver.problem_delete)(self.problem) }
    }
}

/// Declares a type for each kind of object, so that a function only ever meets its own kind.
macro_rules! kinds {
    ($($kind:ident: $new:ident),*) => {$(
        pub(crate) struct $kind<const PEER: usize>(Object);

        impl<const PEER: usize> $kind<PEER> {
            fn sized(size: usize) -> Self {
                let driver = driver::<PEER>().expect("only available contenders run");
                // SAFETY: a constructor takes any size.
                Self(Object { driver, problem: unsafe { (driver.$new)(size) } })
            }
        }
    )*};
}

kinds! {
    Counter: counter_new, Buffer: buffer_new, RoundRobin: ring_new,
    Table: table_new, Library: library_new, Gate: gate_new
}

macro_rules! call {
    ($this:ident.$function:ident($($argument:expr),*)) => {
        // SAFETY: the object is alive and of the function's kind, and a pointer comes with the
        // length of its slice.
        unsafe { ($this.0.driver.$function)($this.0.problem $(, $argument)*) }
    };
}

impl<const PEER: usize> counter::Counter for Counter<PEER> {
    fn new() -> Self {
        Self::sized(0)
    }

    fn increment(&self) {
        call!(self.counter_increment());
    }

    fn value(&self) -> u64 {
        call!(self.counter_value())
    }
}

impl<const PEER: usize> buffer::Buffer for Buffer<PEER> {
    fn new(capacity: usize) -> Self {
        Self::sized(capacity)
    }

    fn put(&self, item: u64) {
        call!(self.buffer_put(item));
    }

    fn take(&self) -> u64 {
        call!(self.buffer_take())
    }
}

impl<const PEER: usize> buffer::BatchBuffer for Buffer<PEER> {
    fn new(capacity: usize) -> Self {
        Self::sized(capacity)
    }

    fn put_all(&self, items: &[u64]) {
        call!(self.buffer_put_all(items.as_ptr(), items.len()));
    }

    fn take_exactly(&self, into: &mut [u64]) {
        let count = into.len();
        call!(self.buffer_take_exactly(into.as_mut_ptr(), count));
    }
}

impl<const PEER: usize> round_robin::RoundRobin for RoundRobin<PEER> {
    fn new(threads: usize) -> Self {
        Self::sized(threads)
    }

    fn take_turn(&self, me: usize) -> u64 {
        call!(self.ring_take_turn(me))
    }
}

impl<const PEER: usize> philosophers::Table for Table<PEER> {
    fn new(seats: usize) -> Self {
        Self::sized(seats)
    }

    fn pick_up(&self, seat: usize) {
        call!(self.table_pick_up(seat));
    }

    fn put_down(&self, seat: usize) {
        call!(self.table_put_down(seat));
    }
}

impl<const PEER: usize> readers_writers::Library for Library<PEER> {
    fn new() -> Self {
        Self::sized(0)
    }

    fn start_read(&self) {
        call!(self.library_start_read());
    }

    fn end_read(&self) {
        call!(self.library_end_read());
    }

    fn start_write(&self) {
        call!(self.library_start_write());
    }

    fn end_write(&self) {
        call!(self.library_end_write());
    }
}

impl<const PEER: usize> gate::Gate for Gate<PEER> {
    fn new(level: usize) -> Self {
        Self::sized(level)
    }

    fn await_open(&self) {
        call!(self.gate_await_open());
    }

    fn await_above(&self, mark: usize) {
        call!(self.gate_await_above(mark));
    }

    fn await_at(&self, mark: usize) {
        call!(self.gate_await_at(mark));
    }

    fn open(&self) {
        call!(self.gate_open());
    }

    fn call(&self) -> u64 {
        call!(self.gate_call())
    }
}
