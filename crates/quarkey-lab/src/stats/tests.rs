//! Reference values come from mpmath at 40 digits, and SciPy for the confidence bounds.

use super::*;

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found:e} != {expected:e}");
}

#[test]
fn normal_is_right_in_the_far_tails() {
    for (x, p) in [
        (-37.0, 5.725571222525e-300),
        (-20.0, 2.753624118606e-89),
        (-8.5, 9.479534822203e-18),
        (-1.0, 1.586552539315e-01),
        (0.3, 6.179114221890e-01),
    ] {
        assert_close(normal_cdf(x), p, 2e-12);
        assert_close(normal_inverse(p), x, 2e-12);
    }
    assert_eq!([0.0, 0.5, 1.0].map(normal_inverse), [f64::NEG_INFINITY, 0.0, f64::INFINITY]);
    assert!(normal_inverse(1.5).is_nan());
}

#[test]
fn binomial_is_right_up_to_ten_billion_trials() {
    const N: u64 = 10_000_000_000;
    for (k, n, p, mass, below, above) in [
        (3, 15, 0.4, 6.338790162432e-02, 2.711400077722e-02, 9.728859992228e-01),
        (700, 1000, 0.5, 5.065988280449e-38, 1.0, 8.832839003975e-38),
        (4200, 10000, 0.4, 2.029521481626e-06, 9.999757009894e-01, 2.429901064827e-05),
        (2, N, 1e-09, 2.269996481087e-03, 4.993992253443e-04, 9.995006007747e-01),
        (40, N, 1e-09, 5.564294325946e-13, 9.999999999993e-01, 7.341635991831e-13),
        (1250, N, 1.1e-07, 6.308674468385e-07, 9.999949679306e-01, 5.032069435338e-06),
        (5000030000, N, 0.5, 6.664492057782e-06, 7.257435499928e-01, 2.742564500072e-01),
        (2999600000, N, 0.3, 2.482247360867e-22, 1.286536033871e-18, 1.0),
        (
            N - 1100,
            N,
            1.0 - 0.5f64.powi(23),
            3.118174011329e-04,
            0.9963520685109,
            3.647931489087e-3,
        ),
        (0, 5, 0.0, 1.0, 0.0, 1.0),
        (2, 5, 0.0, 0.0, 1.0, 0.0),
        (2, 5, 1.0, 0.0, 0.0, 1.0),
        (5, 5, 1.0, 1.0, 0.0, 1.0),
    ] {
        assert_close(binomial_pmf(k, n, p), mass, 1e-9);
        assert_close(binomial_tail(k, n, p), above, 1e-9);
        assert_close(binomial_cdf(k, n, p), below + mass, 1e-9);
    }
}

#[test]
fn confidence_bounds_are_beta_quantiles() {
    for (failures, trials, lower, upper) in [
        (0, 3_000_000, 0.0, 9.985769259397e-07),
        (3, 100, 8.225829107653e-03, 7.571079374983e-02),
        (17, 1_000_000_000, 1.083214038427e-08, 2.549923007177e-08),
        (5000, 100_000, 4.887101837266e-02, 5.114832194701e-02),
        (1, 1, 0.05, 1.0),
        (0, 0, 0.0, 1.0),
    ] {
        assert_close(clopper_pearson_lower(failures, trials, 0.05), lower, 1e-7);
        assert_close(clopper_pearson_upper(failures, trials, 0.05), upper, 1e-7);
    }
}

#[test]
fn chi_square_tail_is_right() {
    for (statistic, degrees, tail) in [
        (0.0, 3.0, 1.0),
        (0.5, 1.0, 4.795001221870e-01),
        (3.1, 1.0, 7.829229414641e-02),
        (2.0, 9.0, 9.914676066288e-01),
        (200.0, 3.0, 4.218541107192e-43),
        (990.0, 1000.0, 5.829461463551e-01),
        (1300.0, 1000.0, 3.889736499487e-10),
        (100500.0, 100000.0, 1.318548116034e-01),
    ] {
        assert_close(chi_square_tail(statistic, degrees), tail, 1e-9);
    }
}
