//! Pictures of code trees.

use huffcode::{BackwardTree, CodeTree, Node, NodeKind};
use mbdd_table::{CodeTable, Label, Markup};

use super::trace::shown_labels;

/// Distances in the SVG.
const LEAF_GAP: f64 = 20.0;
const NULL_WIDTH: f64 = 32.0;
const LEVEL_HEIGHT: f64 = 54.0;
const TOP: f64 = 50.0;
const MIN_WIDTH: f64 = 330.0;

/// One of a code's trees, as text or as SVG.
///
/// ```
/// use mbdd_table::{Column, Inputs, Table};
///
/// let table = Inputs::new().code(Table::from_list("0,10,11", Column::Codeword)?).resolve()?;
/// let text = mbdd_experiment::TreeView::backward(&table).text();
/// assert_eq!(text, "Backward tree\n├─0 a (V)\n│ └─1 b\n└─1\n  └─1 c\n");
/// # Ok::<(), mbdd_table::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TreeView {
    title: &'static str,
    tree: CodeTree,
    /// For a backward tree, the class of each node.
    kinds: Option<Vec<NodeKind>>,
    shows_nulls: bool,
    labels: Vec<Label>,
}

impl TreeView {
    /// The tree of the codewords as they are sent.
    pub fn forward(table: &CodeTable) -> Self {
        let (tree, labels) = (CodeTree::forward(table.code()), shown_labels(table));
        Self { title: "Forward tree", tree, kinds: None, shows_nulls: false, labels }
    }

    /// The tree of the reversed codewords.
    pub fn backward(table: &CodeTable) -> Self {
        let tree = BackwardTree::new(table.code());
        let kinds = Some(tree.nodes().map(|node| tree.kind(Some(node))).collect());
        let (tree, labels) = (CodeTree::clone(&tree), shown_labels(table));
        Self { title: "Backward tree", tree, kinds, shows_nulls: false, labels }
    }

    /// The paper's E tree: the backward tree with its null nodes, and the class of each node.
    pub fn extended(table: &CodeTable) -> Self {
        Self { title: "E tree", shows_nulls: true, ..Self::backward(table) }
    }

    fn name(&self, node: Option<Node>) -> Option<String> {
        Some(self.labels[usize::from(self.tree.symbol(node?)?)].to_string())
    }

    /// The class, where this view shows it.
    fn class(&self, node: Option<Node>) -> Option<&'static str> {
        match node.map_or(Some(NodeKind::X), |node| Some(self.kinds.as_ref()?[node.index()]))? {
            NodeKind::V => Some("V"),
            NodeKind::U => self.shows_nulls.then_some("U"),
            NodeKind::X => Some("X"),
        }
    }

    /// One line for each node: the bit that leads to it, and its symbol.
    pub fn text(&self) -> String {
        let mut text = format!("{}\n", self.title);
        self.write_children(Node::ROOT, "", &mut text);
        text
    }

    fn write_children(&self, parent: Node, indent: &str, text: &mut String) {
        let children = [false, true].map(|bit| (bit, self.tree.child(parent, bit)));
        let mut children =
            children.iter().filter(|(_, child)| child.is_some() || self.shows_nulls).peekable();
        while let Some(&(bit, child)) = children.next() {
            let (branch, stem) =
                if children.peek().is_some() { ('├', '│') } else { ('└', ' ') };
            *text += &format!("{indent}{branch}─{}", u8::from(bit));
            text.extend(self.name(child).map(|name| format!(" {name}")));
            text.extend(self.class(child).map(|class| format!(" ({class})")));
            text.push('\n');
            if let Some(child) = child.filter(|&child| !self.tree.is_leaf(child)) {
                self.write_children(child, &format!("{indent}{stem} "), text);
            }
        }
    }

    /// A picture in which codewords are squares, and V nodes are orange.
    pub fn svg(&self) -> String {
        Self::side_by_side(std::slice::from_ref(self))
    }

    /// Several views in one picture.
    pub fn side_by_side(views: &[Self]) -> String {
        let (mut groups, mut width, mut height) = (String::new(), 0.0, 0.0);
        for view in views {
            let longest = view.labels.iter().map(|label| label.to_string().chars().count()).max();
            let square = (9.0 * longest.unwrap_or(0) as f64).clamp(26.0, 240.0);
            let mut canvas = Canvas { square, ..Canvas::default() };
            view.draw(Some(Node::ROOT), 0, &mut canvas);
            let own_width = MIN_WIDTH.max(canvas.width + square + LEAF_GAP);
            groups += &format!(
                "<text x=\"{:.0}\" y=\"22\" font-size=\"16\">{}</text>\n\
                 <g transform=\"translate({:.0} 0)\">\n<g stroke=\"#8a949e\">\n{}</g>\n{}</g>\n",
                width + own_width / 2.0,
                view.title,
                width + (own_width - canvas.width) / 2.0,
                canvas.edges,
                canvas.nodes
            );
            (width, height) = (width + own_width, f64::max(height, canvas.height + 44.0));
        }
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"sans-serif\" font-size=\"13\" \
             text-anchor=\"middle\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{groups}</svg>\n"
        )
    }

    /// Draws a subtree to the right of what is there, and returns its root's x.
    fn draw(&self, node: Option<Node>, level: u8, canvas: &mut Canvas) -> f64 {
        let y = TOP + LEVEL_HEIGHT * f64::from(level);
        let x = match node.filter(|&node| !self.tree.is_leaf(node)) {
            Some(parent) => {
                let children = [false, true].map(|bit| self.tree.child(parent, bit));
                let places = children.map(|child| self.draw(child, level + 1, canvas));
                let x = places[0].midpoint(places[1]);
                for bit in (0..2).filter(|&bit| children[bit].is_some() || self.shows_nulls) {
                    canvas.edge((x, y), places[bit], bit);
                }
                x
            }
            // A hidden null node still takes room, so that an only child leans to its side.
            None => {
                canvas.make_room(if node.is_some() { canvas.square + LEAF_GAP } else { NULL_WIDTH })
            }
        };
        if node.is_some() || self.shows_nulls {
            canvas.node(
                (x, y),
                self.name(node),
                self.class(node).filter(|_| level > 0),
                self.shows_nulls,
            );
        }
        x
    }
}

#[derive(Default)]
struct Canvas {
    /// The width of a codeword's square, which grows to hold the longest name.
    square: f64,
    edges: String,
    nodes: String,
    width: f64,
    height: f64,
}

impl Canvas {
    fn make_room(&mut self, width: f64) -> f64 {
        self.width += width;
        self.width - width / 2.0
    }

    fn edge(&mut self, (x, y): (f64, f64), child_x: f64, bit: usize) {
        self.edges += &format!("<path d=\"M{x:.1} {y}L{child_x:.1} {}\"/>\n", y + LEVEL_HEIGHT);
        let beside = x.midpoint(child_x) + [-9.0, 9.0][bit];
        self.text((beside, y + LEVEL_HEIGHT / 2.0 - 1.0), &bit.to_string(), "#5c6670");
    }

    fn node(
        &mut self,
        (x, y): (f64, f64),
        name: Option<String>,
        class: Option<&str>,
        shows_class: bool,
    ) {
        self.height = self.height.max(y);
        let fill = if class == Some("V") { "#ffd9a8" } else { "#dcebf7" };
        self.nodes += &match (&name, class) {
            (Some(_), _) => format!(
                "<rect x=\"{:.1}\" y=\"{}\" width=\"{}\" height=\"24\" fill=\"{fill}\" stroke=\"#333\"/>\n",
                x - self.square / 2.0,
                y - 12.0,
                self.square
            ),
            (None, Some("X")) => format!(
                "<circle cx=\"{x:.1}\" cy=\"{y}\" r=\"7\" fill=\"#fff\" stroke=\"#333\" stroke-dasharray=\"2\"/>\n"
            ),
            (None, _) => format!("<circle cx=\"{x:.1}\" cy=\"{y}\" r=\"6\" fill=\"#555\"/>\n"),
        };
        let corner = (x + if name.is_some() { self.square / 2.0 + 7.0 } else { 14.0 }, y + 4.5);
        self.text((x, y + 4.5), &name.unwrap_or_default(), "#000");
        self.text(corner, class.filter(|_| shows_class).unwrap_or_default(), "#a34700");
    }

    fn text(&mut self, (x, y): (f64, f64), text: &str, colour: &str) {
        if !text.is_empty() {
            let text = Markup::Html.escape(text);
            self.nodes +=
                &format!("<text x=\"{x:.1}\" y=\"{y}\" fill=\"{colour}\">{text}</text>\n");
        }
    }
}
