//! Mutual exclusion from loads and stores alone.
//!
//! In both algorithms a thread writes its own variable and then reads the others'. Compilers and
//! processors may swap those two, even with `Release` and `Acquire`, and then both threads get in.
//! `SeqCst` puts all the accesses in one order, which is what the textbook proofs assume.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::{Exclusion, spin_while};

/// Peterson's algorithm, for threads 0 and 1. When both want in, the last to ask gives way.
#[derive(Default)]
pub(crate) struct Peterson {
    interested: [AtomicBool; 2],
    last: AtomicUsize,
}

impl Exclusion for Peterson {
    fn critical(&self, me: usize, section: impl FnOnce()) {
        self.interested[me].store(true, SeqCst);
        self.last.store(me, SeqCst);
        spin_while(|| self.interested[1 - me].load(SeqCst) && self.last.load(SeqCst) == me);
        section();
        self.interested[me].store(false, SeqCst);
    }
}

/// Lamport's bakery, for any number of threads. Each takes a ticket, and the lowest goes first.
pub(crate) struct Bakery {
    customers: Vec<Customer>,
}

#[derive(Default)]
struct Customer {
    choosing: AtomicBool,
    /// Zero while the customer is not in the shop.
    ticket: AtomicUsize,
}

impl Bakery {
    pub(crate) fn new(threads: usize) -> Self {
        Self { customers: (0..threads).map(|_| Customer::default()).collect() }
    }
}

impl Exclusion for Bakery {
    fn critical(&self, me: usize, section: impl FnOnce()) {
        let own = &self.customers[me];
        own.choosing.store(true, SeqCst);
        let tickets = self.customers.iter().map(|customer| customer.ticket.load(SeqCst));
        let my_ticket = tickets.fold(0, usize::max) + 1;
        own.ticket.store(my_ticket, SeqCst);
        own.choosing.store(false, SeqCst);

        for (other, customer) in self.customers.iter().enumerate() {
            spin_while(|| customer.choosing.load(SeqCst));
            // Two threads that choose at once get the same ticket. Their numbers break the tie.
            spin_while(|| {
                let ticket = customer.ticket.load(SeqCst);
                ticket != 0 && (ticket, other) < (my_ticket, me)
            });
        }
        section();
        own.ticket.store(0, SeqCst);
    }
}
