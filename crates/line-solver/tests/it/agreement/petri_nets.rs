//! A random net that conserves its tokens: a timed ring, which keeps it live, and a few modes across it.

use line_solver::prelude::*;
use line_solver::sn::NodeKind;

use super::Dice;

pub(super) fn draw(dice: &mut Dice) -> Network {
    let mut model = Network::new("random net");
    let places: Vec<NodeId> = (0..dice.count(2, 4)).map(|index| model.place(format!("P{index}"))).collect();
    let token = model.closed_class("Token", dice.count(1, 4), places[0]);
    let mut modes = Vec::new();
    for (&from, &to) in places.iter().zip(places.iter().cycle().skip(1)) {
        // Of several firings with phases, the chain stops any and the event simulator the newest.
        let servers = dice.pick(&[Servers::Finite(1), Servers::Finite(1), Servers::Finite(2), Servers::Infinite]);
        let time = if servers == Servers::Finite(1) { dice.phase_type(1.0) } else { dice.exponential(1.0) };
        let mut mode = Mode::new("Ring", time).consumes(from, token, 1).produces(to, token, 1);
        mode.servers = servers;
        modes.push(mode);
    }
    for _ in 0..dice.count(1, 3) {
        let (from, count) = (dice.count(0, places.len() - 1), dice.count(1, 2));
        // Immediate modes only lead on round the ring, so that they make no loop.
        let is_immediate = from + 1 < places.len() && dice.one_in(2);
        let to = dice.count(if is_immediate { from + 1 } else { 0 }, places.len() - 1);
        let time = if is_immediate { Distribution::Immediate } else { dice.phase_type(1.5) };
        let mut mode =
            Mode::new("Across", time).consumes(places[from], token, count).produces(places[to], token, count);
        (mode.priority, mode.weight) = (dice.count(1, 2) as i32, dice.real(1.0, 3.0));
        modes.push(if dice.one_in(3) { mode.inhibited_by(dice.pick(&places), token, dice.count(1, 2)) } else { mode });
    }
    if dice.one_in(3) {
        let capacity = dice.count(1, 2);
        model.edit_node(places[1], |node| {
            if let NodeKind::Place(place) = &mut node.kind {
                place.capacity.insert(token, capacity);
            }
        });
    }
    for (index, mode) in modes.into_iter().enumerate() {
        model.transition(format!("T{index}"), [mode]);
    }
    model
}
