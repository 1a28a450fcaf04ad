//! The strongly connected classes of a chain, by Tarjan's method without recursion.

use crate::chain::{Chain, Edge};

const UNSEEN: usize = usize::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Classes {
    /// The states, class by class. A class comes after every class that it leads to.
    states: Vec<usize>,
    /// By state: the number of its class.
    pub class_of: Vec<usize>,
    /// By state: its place within its class.
    pub place: Vec<usize>,
    /// By state: how its edges divide.
    pub outflows: Vec<Outflow>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Outflow {
    /// The edges to other members of the class, which come first.
    inner_edges: usize,
    /// Their probability.
    pub within: f64,
    /// The probability of leaving the class, or of leaking away.
    pub exit: f64,
}

impl Classes {
    /// It also orders the edges of each state, for [`split_edges`](Self::split_edges).
    pub fn of(chain: &mut Chain) -> Self {
        let mut classes = Self::find(chain);
        classes.outflows = chain.states().map(|state| classes.divide(chain, state)).collect();
        classes
    }

    fn divide(&self, chain: &mut Chain, state: usize) -> Outflow {
        let mut outflow = Outflow { inner_edges: 0, within: 0.0, exit: chain.leaks[state] };
        let edges = chain.edges_mut(state);
        for index in 0..edges.len() {
            let edge = edges[index];
            let stays = self.class_of[edge.target()] == self.class_of[state];
            let is_inner = stays & (edge.target() != state);
            // No branch, since none could be predicted.
            outflow.exit += edge.probability * f64::from(u8::from(!stays));
            outflow.within += edge.probability * f64::from(u8::from(is_inner));
            edges.swap(index, outflow.inner_edges);
            outflow.inner_edges += usize::from(is_inner);
        }
        outflow
    }

    /// The edges from a state to the other members of its class, and then the rest.
    pub fn split_edges<'a>(&self, chain: &'a Chain, state: usize) -> (&'a [Edge], &'a [Edge]) {
        chain.edges(state).split_at(self.outflows[state].inner_edges)
    }

    fn find(chain: &Chain) -> Self {
        let size = chain.len();
        let (mut states, mut class_of) = (Vec::with_capacity(size), vec![UNSEEN; size]);
        let mut place = vec![0; size];
        // The least depth in `open` that each open state is known to reach.
        let mut lowest = vec![UNSEEN; size];
        let (mut open, mut path) = (Vec::with_capacity(size), Vec::with_capacity(size));
        for root in chain.states() {
            let mut entering = (lowest[root] == UNSEEN).then_some(root);
            loop {
                if let Some(state) = entering.take() {
                    lowest[state] = open.len();
                    path.push((state, open.len(), chain.edges(state)));
                    open.push(state);
                }
                let Some((state, depth, edges)) = path.last_mut() else { break };
                while let Some((edge, others)) = edges.split_first() {
                    if lowest[edge.target()] == UNSEEN {
                        entering = Some(edge.target());
                        break;
                    }
                    if class_of[edge.target()] == UNSEEN {
                        lowest[*state] = lowest[*state].min(lowest[edge.target()]);
                    }
                    *edges = others;
                }
                if entering.is_some() {
                    continue;
                }
                if lowest[*state] == *depth {
                    // Rising numbers are the order of discovery, in which iteration converges fastest.
                    open[*depth..].sort_unstable();
                    for (index, member) in open.drain(*depth..).enumerate() {
                        (class_of[member], place[member]) = (*state, index);
                        states.push(member);
                    }
                }
                path.pop();
            }
        }
        Self { states, class_of, place, outflows: Vec::new() }
    }

    /// The classes, each before all those that it leads to.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[usize]> {
        self.states.chunk_by(|&a, &b| self.class_of[a] == self.class_of[b]).rev()
    }

    /// Whether the state lies on a cycle.
    pub fn recurs(&self, chain: &Chain, state: usize) -> bool {
        chain.edges(state).iter().any(|edge| self.class_of[edge.target()] == self.class_of[state])
    }
}
