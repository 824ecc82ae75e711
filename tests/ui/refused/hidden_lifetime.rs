#![allow(mismatched_lifetime_syntaxes)]

use monitor_rt::monitor;
use std::str::Chars;

#[monitor]
struct Text {
    text: String,
}

#[monitor]
impl Text {
    pub fn chars(&self) -> Chars {
        self.text.chars()
    }

    fn after(&self, prefix: &str) -> Option<Chars> {
        self.text.strip_prefix(prefix).map(str::chars)
    }
}

fn main() {}
