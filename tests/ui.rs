//! Whole programs that must run, and those that must be refused, with their messages.
//!
//! After changing a message, run with `TRYBUILD=overwrite` and read the difference as a user would.

#[test]
fn compile_and_refuse() {
    let cases = trybuild::TestCases::new();
    cases.pass("tests/ui/pass/*.rs");
    cases.compile_fail("tests/ui/refused/*.rs");
}
