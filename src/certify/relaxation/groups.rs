//! Parts of the model that are bounded better as a whole than operation by operation.

use std::collections::BTreeMap;

use crate::certify::dag::{Dag, Jets, Op};
use crate::certify::proof::Terms;

/// A plane in more variables than this costs too much.
const MAX_INPUTS: usize = 120;
/// The nodes that may be visited in looking for groups.
const MAX_VISITS: u64 = 20_000_000;

pub struct Group {
    pub terms: Terms,
    /// The one node that it is a function of, if there is one.
    pub input: Option<usize>,
    /// Whether a bound from above and one from below can be of use.
    pub is_wanted: [bool; 2],
    /// The work that it may still take.
    pub credit: f64,
}

/// For each node, the lowest one that it is a function of.
fn sole_inputs(dag: &Dag) -> Vec<usize> {
    let mut inputs = Vec::with_capacity(dag.len());
    for (node, op) in dag.ops.iter().enumerate() {
        let mut below = op.operands().filter(|&own| !dag.is_constant[own]).map(|own| inputs[own]);
        let sole = below.next().filter(|&first| below.all(|own| own == first));
        inputs.push(sole.unwrap_or(node));
    }
    inputs
}

/// The nonlinear terms of a sum, in classes that share no variable.
fn classes(jets: &mut Jets, terms: Terms) -> Vec<Terms> {
    let (mut classes, mut class_of) = (Vec::<(Terms, Vec<usize>)>::new(), BTreeMap::<usize, usize>::new());
    for term in terms {
        jets.select([term.0].into_iter(), &[]);
        jets.work += (jets.cone.len() + jets.inputs.len()) as u64;
        let mut met = Vec::from_iter(jets.inputs.iter().filter_map(|input| class_of.get(input).copied()));
        met.sort_unstable_by_key(|&class| (classes[class].0.len(), class));
        met.dedup();
        let home = met.pop().unwrap_or(classes.len());
        classes.resize_with(classes.len().max(home + 1), Default::default);
        let others = Vec::from_iter(met.into_iter().map(|class| std::mem::take(&mut classes[class])));
        for (terms, inputs) in others.into_iter().chain([(vec![term], jets.inputs.clone())]) {
            classes[home].0.extend(terms);
            classes[home].1.extend(inputs.into_iter().filter(|&input| class_of.insert(input, home) != Some(home)));
        }
        if jets.work > MAX_VISITS {
            return Vec::new();
        }
    }
    classes.into_iter().map(|class| class.0).filter(|terms| !terms.is_empty()).collect()
}

pub fn find(dag: &Dag, jets: &mut Jets) -> Vec<Group> {
    let (sole, mut groups) = (sole_inputs(dag), Vec::new());
    let mut is_bounded = vec![[false; 2]; dag.len()];
    for own in &dag.conditions {
        is_bounded[own.node][0] |= own.sides.lower.is_some();
        is_bounded[own.node][1] |= own.sides.upper.is_some();
    }
    is_bounded[dag.objective][1] = true;
    for node in (dag.variables..dag.len()).filter(|&node| dag.is_used[node] && !dag.is_constant[node]) {
        let is_root = is_bounded[node] != [false; 2];
        let ends_curve = |&user: &u32| !dag.is_sum(user as usize) && sole[user as usize] != sole[node];
        if !is_root && !dag.users[node].iter().any(ends_curve) && (sole[node] != node || !dag.is_sum(node)) {
            continue;
        }
        let terms = match dag.is_sum(node) {
            true => {
                dag.terms(node).iter().filter(|own| dag.is_nonlinear(own.0)).map(|own| (own.0, own.1.mid())).collect()
            }
            false => vec![(node, 1.0)],
        };
        let is_wanted = if dag.users[node].is_empty() { is_bounded[node] } else { [true; 2] };
        let mut curves = BTreeMap::<usize, Terms>::new();
        terms
            .iter()
            .filter(|own| sole[own.0] != own.0)
            .for_each(|&own| curves.entry(sole[own.0]).or_default().push(own));
        let curves = curves.into_iter().map(|(input, terms)| (Some(input), terms));
        let planes = if is_root { classes(jets, terms) } else { Vec::new() };
        for (input, mut terms) in curves.chain(planes.into_iter().map(|terms| (None, terms))) {
            terms.sort_unstable_by_key(|own| own.0);
            jets.select(terms.iter().map(|own| own.0), input.as_slice());
            jets.work += jets.cone.len() as u64;
            let mut operations = jets.cone.iter().filter(|&&own| dag.is_nonlinear(own));
            let is_product = |&own: &usize| input.is_some() && matches!(dag.ops[own], Op::Mul(_));
            let is_composite = operations.next().is_some_and(is_product) || operations.next().is_some();
            if !is_composite
                || jets.work > MAX_VISITS
                || (input.is_none() && !(2..=MAX_INPUTS).contains(&jets.inputs.len()))
            {
                continue;
            }
            // A sum's own node spares the residuals that its rounded coefficients would leave.
            let is_inside = |own: usize| {
                dag.is_constant[own] || jets.inputs.contains(&own) || jets.cone.binary_search(&own).is_ok()
            };
            if dag.is_sum(node) && dag.terms(node).iter().all(|own| is_inside(own.0)) {
                terms = vec![(node, 1.0)];
            }
            groups.push(Group { terms, input, is_wanted, credit: 0.0 });
        }
    }
    groups
}
