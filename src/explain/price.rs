//! What a safe type would cost, where the solver chose Dyn instead.

use serde::Serialize;

use crate::base::options::Prefer;
use crate::check::Event;
use crate::cost::Aim;
use crate::infer::encode::Trade;
use crate::syntax::ast::ExprId;

/// How many more of each the type would bring. A saving is negative.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Price {
    /// An estimate for one run.
    pub instructions: i64,
    pub casts: i64,
    pub wraps: i64,
    /// Whether `--prefer types` would weigh the type above this price.
    #[serde(skip)]
    pub is_paid_by_prefer_types: bool,
}

/// A type that is safe, but not the best.
#[derive(Debug)]
pub struct Dearer {
    pub ty: String,
    pub price: Price,
    /// The most important aim that it would give up.
    pub aim: Aim,
    /// Where it would, the dearest first, and for speed what a run would pay for there.
    pub places: Vec<(ExprId, Option<Event>)>,
}

impl Dearer {
    /// `None` if the trade gives up nothing.
    pub fn new(ty: String, trade: &Trade, prefer: Prefer) -> Option<Self> {
        let aim = trade.first_loss(prefer)?;
        let gains_in_a_slot = trade.loss(Aim::Slot) < 0 || trade.loss(Aim::InsideSlot) < 0;
        let price = Price {
            instructions: trade.loss(Aim::Speed),
            casts: trade.loss(Aim::NoCast),
            wraps: trade.loss(Aim::NoWrap),
            is_paid_by_prefer_types: gains_in_a_slot && prefer != Prefer::Types,
        };
        let lost = trade.lost.iter().filter(|purpose| purpose.aim == aim);
        let places = lost.filter_map(|purpose| Some((purpose.place?, purpose.event))).collect();
        Some(Self { ty, price, aim, places })
    }
}
