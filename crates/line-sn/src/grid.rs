use std::ops::{Index, IndexMut};

use crate::{ClassId, NodeId};

/// A value for every node and class, indexed by `(node, class)` and stored node by node.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid<T> {
    classes: usize,
    cells: Vec<T>,
}

impl<T> Grid<T> {
    /// A grid that holds `value` everywhere.
    pub fn filled(nodes: usize, classes: usize, value: T) -> Self
    where
        T: Clone,
    {
        Self { classes, cells: vec![value; nodes * classes] }
    }

    /// One node's values, in class order.
    #[inline]
    pub fn row(&self, node: NodeId) -> &[T] {
        &self.cells[node.index() * self.classes..][..self.classes]
    }

    /// One node's values, to change.
    #[inline]
    pub fn row_mut(&mut self, node: NodeId) -> &mut [T] {
        &mut self.cells[node.index() * self.classes..][..self.classes]
    }

    /// Every cell with its node and class.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, ClassId, &T)> {
        let place = |index: usize| (NodeId::new(index / self.classes), ClassId::new(index % self.classes));
        self.cells.iter().enumerate().map(move |(index, cell)| (place(index).0, place(index).1, cell))
    }
}

impl<T> Index<(NodeId, ClassId)> for Grid<T> {
    type Output = T;

    #[inline]
    fn index(&self, (node, class): (NodeId, ClassId)) -> &T {
        &self.row(node)[class.index()]
    }
}

impl<T> IndexMut<(NodeId, ClassId)> for Grid<T> {
    #[inline]
    fn index_mut(&mut self, (node, class): (NodeId, ClassId)) -> &mut T {
        &mut self.row_mut(node)[class.index()]
    }
}
