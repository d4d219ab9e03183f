use crate::support::{Sched::*, *};

#[test]
fn disciplines_blind_to_size_give_mmc() {
    let blind = [Fcfs, Lcfs, Siro, Ps, Dps, Gps, Hol, PsPrio, LcfsPr, LcfsPi, FcfsPi, Sept, Fb, Setf, Edd, Edf];
    for sched in blind {
        let mut model = single(sched, &[(exp(1.8), exp(1.0))]);
        model.set_servers(Q, 3);
        has_length(&solve(&model), Q, A, mmc_length(1.8, 3));
    }
}

/// Sizes 1 and 3 at rates 0.2 and 0.1, so that the residual work is 0.55 and the load 0.5.
#[test]
fn size_based_disciplines_match_their_formulas() {
    let short_first = [1.0 + 0.55 / 0.8, 3.0 + 0.55 / 0.4];
    let long_first = [1.0 + 0.55 / 0.35, 3.0 + 0.55 / 0.7];
    let cases = [
        (Sjf, short_first),
        (Sept, short_first),
        (Ljf, long_first),
        (Lept, long_first),
        (Psjf, [1.0 + 0.1 / 0.8, 3.0 / 0.8 + 0.55 / 0.4]),
        (Srpt, [1.0 + 0.15 / 0.8, 1.0 + 2.0 / 0.8 + 0.55 / 0.4]),
        (Fb, [1.0 / 0.7 + 0.15 / 0.49, 6.0 + 0.55 / 0.25]),
        (Lrpt, [2.0 + 0.55 / 0.25, 6.0 + 0.55 / 0.25]),
        (Ps, [2.0, 6.0]),
    ];
    for (sched, [short, long]) in cases {
        let solution = solve(&single(sched, &[(exp(0.2), det(1.0)), (exp(0.1), det(3.0))]));
        has_length(&solution, Q, A, 0.2 * short);
        has_length(&solution, Q, B, 0.1 * long);
    }
}

#[test]
fn fsp_lies_between_srpt_and_ps() {
    let length = |sched| solve(&single(sched, &[(exp(0.7), exp(1.0))])).queue_length(Q, A);
    assert!(length(Srpt) < length(Fsp) && length(Fsp) < 0.7 * length(Ps));
}

#[test]
fn lps_goes_from_fcfs_to_ps() {
    for (limit, truth) in [(1, 0.75), (1000, 1.0)] {
        let mut model = single(Lps, &[(exp(0.5), det(1.0))]);
        model.edit_queue(Q, |queue| queue.sharing_limit = Some(limit));
        has_length(&solve(&model), Q, A, truth);
    }
}

#[test]
fn symmetric_polling_matches_takagi() {
    // Two buffers, each with rate 0.25, service 1 and switchover 0.5.
    for (kind, wait) in [(PollingKind::Exhaustive, 1.25), (PollingKind::Gated, 1.75), (PollingKind::KLimited, 3.5)] {
        let mut model = single(Sched::Polling, &[(exp(0.25), det(1.0)), (exp(0.25), det(1.0))]);
        model.edit_queue(Q, |queue| {
            queue.polling.kind = kind;
            queue.switchover.extend([A, B].map(|class| ((class, None), det(0.5))));
        });
        has_length(&solve(&model), Q, A, 0.25 * (wait + 1.0));
    }
}

#[test]
fn swapping_keeps_the_order_independent_distribution() {
    for sched in [Oi, Pas] {
        let mut model = single(sched, &[(exp(0.8), exp(1.0)), (exp(0.4), exp(1.0))]);
        model.edit_queue(Q, |queue| {
            queue.service.clear();
            queue.order_independent_rates = Some(CountTable::from_fn(&[2, 2], |n| (n[0] + n[1]).min(2) as f64));
            queue.swaps.extend([(A, B), (B, A)]);
        });
        has_length(&solve(&model), Q, B, mmc_length(1.2, 2) / 3.0);
    }
}
