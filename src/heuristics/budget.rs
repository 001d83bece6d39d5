//! A heuristic's share of the work, which follows its success. It counts work, not seconds, so that runs repeat.

/// Shares are of the work that the contractors do.
#[derive(Clone, Copy)]
pub struct Terms {
    /// At first and after a success.
    pub eager_share: f64,
    /// Each failure multiplies the share by this.
    pub decay: f64,
    pub least_share: f64,
    /// With no point there is nothing to prune against, so the share stays higher.
    pub least_share_without_point: f64,
    /// A success is charged this share of its work.
    pub success_price: f64,
    /// What must be earned before the first call, so that easy models are done by then.
    pub entry: u64,
}

impl Terms {
    pub const GENEROUS: Terms = Terms {
        eager_share: 0.5,
        decay: 0.9,
        least_share: 0.03,
        least_share_without_point: 0.3,
        success_price: 0.25,
        entry: 0,
    };
    pub const MODEST: Terms = Terms {
        eager_share: 0.1,
        decay: 0.8,
        least_share: 0.01,
        least_share_without_point: 0.1,
        success_price: 0.5,
        entry: 0,
    };
}

/// What a call has done for the best point.
#[derive(Clone, Copy)]
pub enum Gain {
    None,
    Small,
    /// The call is free, since the point was poor and the next call may gain as much.
    Large,
}

pub struct Budget {
    terms: Terms,
    share: f64,
    credit: f64,
}

impl Budget {
    pub fn new(terms: Terms) -> Self {
        Budget { terms, share: terms.eager_share, credit: -(terms.entry as f64) }
    }

    pub fn earn(&mut self, work: u64, has_point: bool) {
        let least = if has_point { self.terms.least_share } else { self.terms.least_share_without_point };
        self.credit += self.share.max(least) * work as f64;
    }

    pub fn is_due(&self) -> bool {
        self.credit >= 0.0
    }

    pub fn record(&mut self, work: u64, gain: Gain) {
        let price;
        (self.share, price) = match gain {
            Gain::None => (self.share * self.terms.decay, 1.0),
            Gain::Small => (self.terms.eager_share, self.terms.success_price),
            Gain::Large => (self.terms.eager_share, 0.0),
        };
        self.credit -= price * work as f64;
    }
}
