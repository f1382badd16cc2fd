/// An evenly spaced sample of a stream of unknown length, in bounded memory.
#[derive(Clone, Debug)]
pub(crate) struct Sample<T> {
    values: Vec<T>,
    most: usize,
    /// A power of two.
    stride: u64,
    seen: u64,
}

impl<T> Sample<T> {
    /// Keeps between half of `most` and `most` values of a long stream.
    pub fn new(most: usize) -> Self {
        Self { values: Vec::new(), most: most.max(2) & !1, stride: 1, seen: 0 }
    }

    #[inline]
    pub fn offer(&mut self, value: T) {
        if self.seen & (self.stride - 1) == 0 {
            self.keep(value);
        }
        self.seen += 1;
    }

    /// Offers `count` values, and asks for only those that are kept.
    pub fn offer_many(&mut self, count: usize, value: impl Fn(usize) -> T) {
        let mut index = self.seen.next_multiple_of(self.stride) - self.seen;
        while index < count as u64 {
            self.keep(value(index as usize));
            index += self.stride;
        }
        self.seen += count as u64;
    }

    fn keep(&mut self, value: T) {
        if self.values.len() == self.most {
            let mut even = false;
            self.values.retain(|_| {
                even = !even;
                even
            });
            self.stride *= 2;
        }
        self.values.reserve_exact(self.most - self.values.len());
        self.values.push(value);
    }

    /// The number of values offered.
    pub fn seen(&self) -> u64 {
        self.seen
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn into_values(self) -> Vec<T> {
        self.values
    }
}
