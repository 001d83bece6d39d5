//! The fixed pattern of a model's first and second derivatives.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Node;

/// These keep the patterns within some tens of megabytes.
const MAX_GRADIENT_SLOTS: usize = 8_000_000;
const MAX_HESSIAN_PRODUCTS: usize = 2_000_000;

/// A nonlinear node, whose second derivative multiplies the gradients of two operands.
#[derive(Clone, Debug)]
pub(super) struct Curved {
    pub node: usize,
    pub operands: [usize; 2],
    /// The Hessian entry of each pair of gradient entries. For a function of one operand, only the lower triangle.
    pub entries: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Sparsity {
    support_starts: Vec<usize>,
    supports: Vec<u32>,
    edge_starts: Vec<usize>,
    /// The operand of each edge. A node's edges are in the order of [`Node::operands`].
    pub(super) operands: Vec<u32>,
    /// For each edge in turn, where each entry of the operand's gradient goes among all gradients.
    pub(super) targets: Vec<u32>,
    pub(super) curved: Vec<Curved>,
    pub(super) product_entries: Vec<u32>,
    /// The Hessian's lower triangle as `(row, column)`. Entry `i` is the diagonal of variable `i`, for each variable.
    pub hessian: Vec<(u32, u32)>,
    /// False if the densest nodes were left out of the Hessian. It is then only a guess, even in intervals.
    pub hessian_is_complete: bool,
}

impl Sparsity {
    pub(super) fn new(core: &[Node], variables: usize) -> Option<Sparsity> {
        let mut sparsity = Sparsity { support_starts: vec![0], edge_starts: vec![0], ..Sparsity::default() };
        let mut place = vec![0; variables];
        let mut support: Vec<u32> = Vec::new();
        for (index, node) in core.iter().enumerate() {
            let slots: usize = node.operands().map(|operand| sparsity.support(operand).len()).sum();
            if sparsity.targets.len() + slots > MAX_GRADIENT_SLOTS {
                return None;
            }
            support.clear();
            support.extend(matches!(node, Node::Variable).then_some(index as u32));
            node.operands().for_each(|operand| support.extend(sparsity.support(operand)));
            support.sort_unstable();
            support.dedup();
            for (position, &variable) in support.iter().enumerate() {
                place[variable as usize] = (sparsity.supports.len() + position) as u32;
            }
            for operand in node.operands() {
                sparsity.operands.push(operand as u32);
                let variables = &sparsity.supports[sparsity.slots(operand)];
                sparsity.targets.extend(variables.iter().map(|&variable| place[variable as usize]));
            }
            sparsity.supports.extend(&support);
            sparsity.support_starts.push(sparsity.supports.len());
            sparsity.edge_starts.push(sparsity.operands.len());
        }
        sparsity.add_hessian(core, variables);
        Some(sparsity)
    }

    fn add_hessian(&mut self, core: &[Node], variables: usize) {
        let factors = |(index, node): (usize, &Node)| match *node {
            Node::Mul(a, b) => Some((index, [a, b])),
            Node::Unary(_, a) => Some((index, [a, a])),
            _ => None,
        };
        let size = |&(_, [a, b]): &(usize, [usize; 2])| self.support(a).len() * self.support(b).len();
        let mut nodes: Vec<_> = core.iter().enumerate().filter_map(factors).collect();
        nodes.sort_by_key(size);
        let mut total = 0;
        let affordable = nodes.iter().take_while(|node| (total += size(node), total <= MAX_HESSIAN_PRODUCTS).1).count();
        self.hessian_is_complete = affordable == nodes.len();
        self.hessian = (0..variables as u32).map(|variable| (variable, variable)).collect();
        let mut known: FxHashMap<(u32, u32), u32> = FxHashMap::default();
        for &(node, [a, b]) in &nodes[..affordable] {
            let start = self.product_entries.len();
            for (position, &i) in self.supports[self.slots(a)].iter().enumerate() {
                let columns = &self.supports[self.slots(b)];
                for &j in if a == b { &columns[..=position] } else { columns } {
                    let new_entry = |&pair: &(u32, u32)| (self.hessian.len() as u32, self.hessian.push(pair)).0;
                    let entry =
                        if i == j { i } else { *known.entry((i.max(j), i.min(j))).or_insert_with_key(new_entry) };
                    self.product_entries.push(entry);
                }
            }
            self.curved.push(Curved { node, operands: [a, b], entries: start..self.product_entries.len() });
        }
    }

    /// The variables on which a node depends, in increasing order.
    #[inline]
    pub fn support(&self, node: usize) -> &[u32] {
        &self.supports[self.slots(node)]
    }

    /// Where a node's gradient lies among all gradients.
    #[inline]
    pub(super) fn slots(&self, node: usize) -> Range<usize> {
        self.support_starts[node]..self.support_starts[node + 1]
    }

    #[inline]
    pub(super) fn edges(&self, node: usize) -> Range<usize> {
        self.edge_starts[node]..self.edge_starts[node + 1]
    }

    pub(super) fn slot_count(&self) -> usize {
        self.supports.len()
    }

    /// The rough cost of all gradients, in multiplications.
    pub fn gradient_cost(&self) -> u64 {
        self.targets.len() as u64
    }

    /// The rough cost of one Hessian, in multiplications.
    pub fn hessian_cost(&self) -> u64 {
        (self.product_entries.len() + self.operands.len()) as u64
    }
}
