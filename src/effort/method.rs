//! The names of the solver's methods, and what each has achieved.

use std::ops::{Index, IndexMut};

macro_rules! methods {
    ($($variant:ident $name:literal $summary:literal,)*) => {
        /// A technique that can be switched off and is counted on its own.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Method { $(#[doc = $summary] $variant,)* }

        impl Method {
            pub const ALL: &[Method] = &[$(Method::$variant,)*];

            /// The name used by `disable` and `stats.methods`.
            pub fn name(self) -> &'static str {
                match self { $(Method::$variant => $name,)* }
            }

            /// What the method does, in one line.
            pub fn summary(self) -> &'static str {
                match self { $(Method::$variant => $summary,)* }
            }
        }
    };
}

methods! {
    Decomposition "decomposition" "Solves independent blocks of variables one by one",
    ImpliedRows "implied_rows" "Adds identities that tighten the relaxation: products, squares, logarithms, circles",
    Propagation "propagation" "Passes ranges forward and backward through the expressions",
    Narrowing "narrowing" "Cuts off slices of a box that are proved empty",
    ObjectiveProbing "objective_probing" "Raises a box's bound to the greatest objective value that is refuted",
    MeanValue "mean_value" "Bounds the objective by its slopes",
    SecondOrder "second_order" "Bounds the Lagrangian by a quadratic form",
    Chain "chain" "Bounds sums over a chain of variables by dynamic programming",
    Relaxation "relaxation" "Bounds the objective by a certified linear program",
    BoundTightening "bound_tightening" "Shrinks variables by certified linear programs",
    Monotonicity "monotonicity" "Discards boxes on which a step along one variable always improves",
    Concavity "concavity" "Discards boxes on which the objective is concave in a free variable",
    Newton "newton" "Applies interval Newton to the equations or to the gradient",
    FritzJohn "fritz_john" "Applies interval Newton to the Fritz-John conditions",
    HansenOrder "hansen_order" "Repeats interval Newton with the sharper matrix of Hansen's ordering",
    WidthOptimal "width_optimal" "Repeats interval Newton with the width-optimal preconditioner",
    TaylorElimination "taylor_elimination" "Removes the values at which the objective's second-order form is too high",
    RootBounds "root_bounds" "Bounds all roots of a polynomial system by a Groebner basis",
    Peeling "peeling" "Splits off the faces of a box that lie on the model's bounds",
    BackBoxing "back_boxing" "Settles a large box around a local minimizer and removes it from the search",
    ExclusionRegions "exclusion_regions" "Removes shells that are proved empty, around a solution and from the faces of a box",
    LocalSearch "local_search" "Guesses good points with a local solver",
    Hops "hops" "Starts the local solver near its nearest miss, until it has met the rows",
    ExactPoint "exact_point" "Proves a point feasible in tight or rational arithmetic",
    Krawczyk "krawczyk" "Proves that a small box holds a feasible point by Krawczyk's test",
    Miranda "miranda" "Proves that a small box holds a feasible point by Miranda's sign test",
    Jumps "jumps" "Discards the slivers beside a jump by strict bounds in rational arithmetic",
    ExactDuals "exact_duals" "Bounds a box with infinite ranges by the relaxation's multipliers in rational arithmetic",
    ExactSimplex "exact_simplex" "Settles a linear program by the simplex method in rational arithmetic",
    Convexity "convexity" "Proves expressions convex, and bounds a convex model from one local minimizer",
    Series "series" "Bounds a box near infinity or a singular point by orders of growth",
    Symmetry "symmetry" "Searches one period of an angle, one length of a direction, or one of several collinear variables",
    Outlines "outlines" "Relaxes a choice or a product in one argument as a whole",
    LeastSquares "least_squares" "Bounds a fit's sum of squares as a whole in its parameters",
    Congruences "congruences" "Solves the equalities on integers as Diophantine equations",
    Probing "probing" "Fixes each binary variable both ways at the root, and keeps what follows",
    Cuts "cuts" "Adds cutting planes for integers, by all the separators below",
    ImpliedBounds "implied_bounds" "Cuts by the bounds that a binary variable implies",
    Lifting "lifting" "Cuts by the slack that a binary variable is known to leave in a row",
    Perspective "perspective" "Cuts by the perspective of a function that a binary variable switches off",
    Cliques "cliques" "Cuts by sets of binary variables that exclude each other",
    Covers "covers" "Has no effect, since lifted covers are not used",
    MixedIntegerRounding "mir" "Cuts by rounding sums of a few rows",
    ZeroHalf "zero_half" "Cuts by halving sums of rows whose entries are even and whose side is odd",
    Gomory "gomory" "Has no effect, since cuts from the simplex tableau are not used",
    Conflicts "conflicts" "Propagates the proofs that pruned other nodes",
    StrongBranching "strong_branching" "Tries branchings whose pseudo-costs are not yet reliable",
    OwnSquares "own_squares" "Splits the squares of single integers off a convex quadratic form",
    Rins "rins" "Looks for a better point where the best one and a relaxation agree on most integers",
    Rens "rens" "Searches all roundings of a relaxation's optimum",
    Rounding "rounding" "Rounds a relaxation's optimum in the directions that no row objects to",
    Dives "dives" "Fixes integers one after another, and solves the relaxation again after each, until there is a point",
    Pump "pump" "Alternates between rounding and the relaxation's nearest point, until the two meet",
    StartRepair "start_repair" "Completes or mends the integers of the user's start",
    ExactSearch "exact_search" "Looks for an exactly feasible point where rounded data rule the best ones out",
    Projection "projection" "Moves a guess onto the equations, by a local solve or by Newton's method",
    Fixing "fixing" "Proves a degenerate point by fixing its integers and short fractions, and solving exactly for the rest",
    LeastNorm "least_norm" "Proves a feasible point of a large sparse system by its least singular value",
    MirandaBoxes "miranda_boxes" "Applies Miranda's test to the boxes of the tree",
    Elimination "elimination" "Minimizes a sum of terms in a few binaries each by dynamic programming",
}

impl Method {
    pub fn from_name(name: &str) -> Option<Method> {
        Method::ALL.iter().copied().find(|method| method.name() == name)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MethodSet(u64);
const _: () = assert!(Method::ALL.len() <= u64::BITS as usize);

impl MethodSet {
    pub fn contains(self, method: Method) -> bool {
        self.0 >> method as u32 & 1 == 1
    }

    pub fn with(self, method: Method) -> MethodSet {
        MethodSet(self.0 | 1 << method as u32)
    }
}

impl FromIterator<Method> for MethodSet {
    fn from_iter<I: IntoIterator<Item = Method>>(methods: I) -> Self {
        methods.into_iter().fold(MethodSet::default(), MethodSet::with)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub calls: u64,
    /// Calls that discarded or shrank a box, raised a bound, or found or proved a point.
    pub successes: u64,
    /// In units of roughly one interval operation.
    pub work: u64,
}

/// A tally for each method.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tallies([Tally; Method::ALL.len()]);

impl Default for Tallies {
    fn default() -> Self {
        Tallies([Tally::default(); Method::ALL.len()])
    }
}

impl Tallies {
    pub fn record(&mut self, method: Method, success: bool, work: u64) {
        let tally = &mut self[method];
        tally.calls += 1;
        tally.successes += u64::from(success);
        tally.work += work;
    }

    pub fn add(&mut self, other: &Tallies) {
        for (sum, tally) in self.0.iter_mut().zip(&other.0) {
            sum.calls += tally.calls;
            sum.successes += tally.successes;
            sum.work += tally.work;
        }
    }

    /// What has been added to an earlier state of these.
    pub fn since(mut self, earlier: &Tallies) -> Tallies {
        for (own, old) in self.0.iter_mut().zip(&earlier.0) {
            *own = Tally {
                calls: own.calls - old.calls,
                successes: own.successes - old.successes,
                work: own.work - old.work,
            };
        }
        self
    }

    pub fn total_work(&self) -> u64 {
        self.0.iter().map(|tally| tally.work).sum()
    }
}

impl Index<Method> for Tallies {
    type Output = Tally;

    fn index(&self, method: Method) -> &Tally {
        &self.0[method as usize]
    }
}

impl IndexMut<Method> for Tallies {
    fn index_mut(&mut self, method: Method) -> &mut Tally {
        &mut self.0[method as usize]
    }
}
