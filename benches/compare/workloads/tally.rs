//! Checks that the items which were sent are those that arrived.

/// Follows the last item, and is never one itself.
pub(super) const END: u64 = 0;

/// What one worker has sent or received.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Tally {
    count: u64,
    sum: u64,
}

impl Tally {
    pub(super) fn add(&mut self, item: u64) {
        self.count += 1;
        self.sum = self.sum.wrapping_add(item);
    }

    /// Makes an item to send.
    pub(super) fn issue(&mut self) -> u64 {
        self.add(self.count + 1);
        self.count
    }

    pub(super) fn check(sent: &[Self], received: &[Self]) {
        let total = |side: &[Self]| Self {
            count: side.iter().map(|tally| tally.count).sum(),
            sum: side.iter().fold(0, |sum, tally| tally.sum.wrapping_add(sum)),
        };
        assert_eq!(total(sent), total(received), "items were lost or duplicated");
    }
}
