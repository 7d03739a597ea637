//! Whatever a stored entry or note says about itself is read without a panic, and if it is read at
//! all, it is written back with the same meaning.

#![no_main]

use fuzz::session::machine::Cause;
use fuzz::session::stored::numbers::{Reader, Writer};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut reader = Reader::new(text);
    let Some(mut head) = reader.head() else { return };
    assert_eq!(Reader::new(&Writer::default().head(&head).0).head().as_ref(), Some(&head));
    let Some(cause) = reader.cause() else { return };
    assert_eq!(Reader::new(&Writer::default().cause(&cause).0).cause().as_ref(), Some(&cause));
    if let Cause::Outcome(outcome) = cause {
        head.outcomes.add(outcome);
        assert!(head.outcomes.includes(outcome));
    }
});
