//! A static tree of boxes, in which each node sums up the leaves below it.

use crate::geometry::envelope::Envelope;

/// What a tree holds.
pub(super) trait Node: Copy {
    fn cell(&self) -> Envelope;

    /// The node above two others. Its cell holds both of theirs.
    fn join(&self, other: &Self) -> Self;
}

/// The nodes in preorder, each with the index that follows its last descendant.
pub(super) struct Tree<T>(Vec<(T, usize)>);

impl<T: Node> Tree<T> {
    pub fn new(mut leaves: Vec<T>) -> Self {
        let mut tree = Self(Vec::with_capacity(2 * leaves.len()));
        if !leaves.is_empty() {
            tree.grow(&mut leaves);
        }
        tree
    }

    fn grow(&mut self, leaves: &mut [T]) -> T {
        let index = self.0.len();
        self.0.push((leaves[0], index + 1));
        if leaves.len() > 1 {
            let middles = leaves.iter().map(|leaf| leaf.cell().middle());
            let spread =
                middles.fold(Envelope::EMPTY, |all, (x, y)| all.union(&Envelope::at(x, y))).size();
            let half = leaves.len() / 2;
            leaves.select_nth_unstable_by_key(half, |leaf| {
                let (x, y) = leaf.cell().middle();
                if spread[0] > spread[1] { (x, y) } else { (y, x) }
            });
            let (low, high) = leaves.split_at_mut(half);
            let node = self.grow(low).join(&self.grow(high));
            self.0[index] = (node, self.0.len());
        }
        self.0[index].0
    }

    pub fn nodes(&self) -> usize {
        self.0.len()
    }

    /// Walks down from the root. `descends` gets a node's index, its value and whether it is a
    /// leaf, and says whether to go below it.
    #[inline]
    pub fn visit(&self, mut descends: impl FnMut(usize, &T, bool) -> bool) {
        let mut index = 0;
        while let Some((node, end)) = self.0.get(index) {
            index = if descends(index, node, *end == index + 1) { index + 1 } else { *end };
        }
    }

    /// The leaves at or below the node with this `index`.
    pub fn leaves(&self, index: usize) -> impl Iterator<Item = &T> {
        let end = self.0.get(index).map_or(index, |node| node.1);
        (index..end).filter(|&at| self.0[at].1 == at + 1).map(|at| &self.0[at].0)
    }
}

/// A box with a number, or a node above boxes that may have different ones.
#[derive(Clone, Copy)]
pub(super) struct Numbered(Envelope, Option<u32>);

impl Node for Numbered {
    fn cell(&self) -> Envelope {
        self.0
    }

    fn join(&self, other: &Self) -> Self {
        Self(self.0.union(&other.0), self.1.filter(|_| self.1 == other.1))
    }
}

impl Tree<Numbered> {
    /// Whether some box meets `cell`.
    #[inline]
    pub fn meets(&self, cell: &Envelope) -> bool {
        let mut meets = false;
        self.visit(|_, node, is_leaf| {
            let descends = !meets && node.0.meets(cell);
            meets |= descends && is_leaf;
            descends
        });
        meets
    }

    pub fn of(boxes: impl IntoIterator<Item = (Envelope, u32)>) -> Self {
        let boxes = boxes.into_iter().filter(|(cell, _)| !cell.is_empty());
        Self::new(boxes.map(|(cell, number)| Numbered(cell, Some(number))).collect())
    }

    /// Sets `numbers` to those of the boxes that hold (`x`, `y`), each once.
    #[inline]
    pub fn numbers_at(&self, x: i64, y: i64, numbers: &mut Vec<u32>) {
        numbers.clear();
        self.visit(|_, Numbered(cell, number), is_leaf| {
            let is_new = cell.contains(x, y) && number.is_none_or(|it| !numbers.contains(&it));
            numbers.extend(number.filter(|_| is_new && is_leaf));
            is_new
        });
    }
}
