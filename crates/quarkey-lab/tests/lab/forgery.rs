//! A forger who rewrites helper data, against every built-in profile.
//!
//! The forger knows the profile, the model of the chip and the code, and chooses the bias levels,
//! the classes, the offset and the word. The tag is always valid.

use quarkey_core::internals::{
    Helper, Layout, Role, Tagger, gf4_mul, key_from_word, layout, reconstruct_within, transform,
};
use quarkey_core::{Error, Key, Readouts};
use quarkey_lab::model::{Chip, Model};
use quarkey_lab::profile::Profile;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const VICTIMS: usize = 4;

/// A chip's cells as its device reads them at boot.
enum Victim {
    Counts(Vec<u64>),
    Means(Vec<i32>),
}

impl Victim {
    fn new(profile: &Profile, rng: &mut StdRng) -> Self {
        let (device, evidence) = (profile.device(), &profile.claims().unwrap().evidence);
        let model: Model = evidence.model.parse().unwrap();
        let chip = Chip::new(&model, device.reconstruct_span().end, rng);
        if !model.is_analog() {
            return Self::Counts(chip.counts(device.reads(), rng));
        }
        let scale = evidence.process_sigma / f64::from(layout(&device).unit_exponent).exp2();
        Self::Means(chip.measure(device.reads(), rng).iter().map(|x| (x * scale) as i32).collect())
    }

    fn boot(&self, profile: &Layout<'_>, helper: &[u8], max_distance: u32) -> Result<Key, Error> {
        let readouts = match self {
            Self::Counts(ones) => Readouts::counts(ones, profile.reads),
            Self::Means(means) => Readouts::analog(means, profile.reads),
        };
        let mut work = vec![0; profile.reconstruct_bytes(None)];
        reconstruct_within(profile, &readouts, helper, max_distance, &mut work)
    }
}

/// Helper data that claims this `response`, and the key of its `word`.
fn forge(
    profile: &Layout<'_>,
    length: usize,
    (level, classes): (u8, &[u8]),
    response: &[u8],
    mut word: Vec<u8>,
) -> (Vec<u8>, Key) {
    let packed: Vec<u8> =
        word.chunks(4).map(|four| four.iter().rev().fold(0, |byte, x| byte << 2 | x)).collect();
    let sent = profile.code.places().enumerate();
    let offset = sent.map(|(i, place)| response[i] ^ gf4_mul(word[place], profile.twist(i)));
    let (levels, mut helper) = (vec![level; profile.address_classes()], vec![0; length]);
    let digest = Helper::write(profile, &levels, offset, classes.iter().copied(), &mut helper);
    Helper::seal(Tagger::new(profile, &digest).tag(&packed), &mut helper);
    (helper, key_from_word(profile, &mut word))
}

/// The mother codewords whose rows that are not frozen get `symbol(row)`.
fn codeword(profile: &Layout<'_>, mut symbol: impl FnMut(usize) -> u8) -> Vec<u8> {
    let (code, mother) = (profile.code, profile.code.mother());
    let mut word: Vec<u8> = (0..mother * code.blocks)
        .map(|row| if code.role(row % mother) == Role::Frozen { 0 } else { symbol(row) })
        .collect();
    word.chunks_mut(mother).for_each(transform);
    word
}

/// Every bias level and class for all cells, alone or beside a few cells that are claimed to be
/// reliable; each constant response and a random one; the word that wins ties and a random one.
fn forgeries(profile: &Layout<'_>, length: usize, rng: &mut StdRng) -> Vec<(Vec<u8>, Key)> {
    let mut all = Vec::new();
    for (level, class) in (0..profile.levels() as u8)
        .flat_map(|level| (0..profile.classes as u8).map(move |class| (level, class)))
    {
        for (staked, guess) in [(0, 0), (0, 1), (0, 2), (0, 3), (0, 4), (2, 4), (16, 4)] {
            let mut classes = vec![class; profile.key_cells()];
            classes[..staked].fill(0);
            let response: Vec<u8> = (0..profile.code.symbols())
                .map(|_| if guess < 4 { guess } else { rng.random_range(0..4) })
                .collect();
            for word in [codeword(profile, |_| 0), codeword(profile, |_| rng.random_range(0..4))] {
                all.push(forge(profile, length, (level, &classes), &response, word));
            }
        }
    }
    all
}

/// The boots that were tried, and those that gave the forger's key with the check switched off.
fn attack(profile: &Layout<'_>, length: usize, victims: &[Victim], rng: &mut StdRng) -> [usize; 2] {
    let (mut boots, mut opened) = (0, 0);
    for (helper, key) in forgeries(profile, length, rng) {
        for victim in victims {
            let checked = victim.boot(profile, &helper, profile.max_distance);
            assert_eq!(checked, Err(Error::NotRecovered));
            boots += 1;
            if let Ok(unchecked) = victim.boot(profile, &helper, u32::MAX) {
                assert_eq!(unchecked, key);
                opened += 1;
            }
        }
    }
    [boots, opened]
}

/// The costs with the last class made to say nothing at all, at the price that suits a forger.
///
/// A designed class usually still leans a little on the readout, which alone defeats a forger. This
/// takes that luck away, so that the closeness check is all that is left.
fn with_blank_class(profile: &Layout<'_>) -> Vec<u8> {
    let (values, mut costs) = (1 << profile.symbol_bits, profile.costs.to_vec());
    let table = (profile.fresh_cuts.len() + 1) * values;
    for level in costs.chunks_mut(profile.classes * table) {
        for row in level[(profile.classes - 1) * table..].chunks_mut(values) {
            row.fill((row.iter().map(|&cost| usize::from(cost)).sum::<usize>() / values) as u8);
        }
    }
    costs
}

fn built_ins() -> impl Iterator<Item = (&'static str, Profile)> {
    Profile::built_in_names().map(|name| (name, Profile::built_in(name).unwrap()))
}

#[test]
fn a_forger_gets_a_key_only_without_the_closeness_check() {
    let rng = &mut StdRng::seed_from_u64(1);
    for (name, profile) in built_ins() {
        assert!(profile.claims().unwrap().forgery_bits >= 64.0, "{name}");
        let victims: Vec<_> = (0..VICTIMS).map(|_| Victim::new(&profile, rng)).collect();
        let (device, length) = (profile.device(), profile.device().helper_bytes());
        let [boots, opened] = attack(layout(&device), length, &victims, rng);
        let costs = with_blank_class(layout(&device));
        let [_, blank] =
            attack(&Layout { costs: &costs, ..*layout(&device) }, length, &victims, rng);
        println!("{name}: {boots} boots; unchecked, {opened} open, and {blank} with a blank class");
        assert!(blank >= VICTIMS, "{name}: the forger must be able to win without the check");
    }
}

#[test]
fn a_forger_who_can_clear_the_memory_gets_no_key() {
    let rng = &mut StdRng::seed_from_u64(2);
    let profile = Profile::load("sram-15-1").unwrap();
    let (device, cells) = (profile.device(), profile.device().reconstruct_span().end);
    let (layout, classes) = (layout(&device), vec![0; device.cells()]);
    let word = codeword(layout, |_| rng.random_range(0..4));
    let zeros = vec![0; layout.code.symbols()];
    let (helper, key) = forge(layout, device.helper_bytes(), (0, &classes), &zeros, word);
    let mut ones = vec![0; cells];
    let boot =
        |ones: &[u64]| Victim::Counts(ones.into()).boot(layout, &helper, layout.max_distance);
    assert_eq!(boot(&ones), Err(Error::NotRecovered));
    // The limit of the defence: who can write the cells can choose the key.
    ones[0] = 1;
    assert_eq!(boot(&ones), Ok(key));
}

/// On the profile as it ships: the forger has a copy of the readout with some cells wrong.
#[test]
fn a_guess_that_the_decoder_corrects_is_refused_when_it_is_too_far() {
    let rng = &mut StdRng::seed_from_u64(3);
    let profile = Profile::load("sram-15-1").unwrap();
    let device = profile.device();
    let (layout, classes, mut opened) = (layout(&device), vec![0; device.cells()], 0);
    assert_eq!(layout.symbol_bits, 1);
    let wrong =
        layout.max_distance as usize / usize::from(layout.costs[1].min(layout.costs[2])) + 1;
    for _ in 0..200 {
        let mut ones: Vec<u64> = (0..device.cells()).map(|_| rng.random_range(0..2)).collect();
        let guess: Vec<u8> = ones.chunks(2).map(|pair| (2 * pair[0] + pair[1]) as u8).collect();
        let word = codeword(layout, |_| rng.random_range(0..4));
        let (helper, key) = forge(layout, device.helper_bytes(), (0, &classes), &guess, word);
        let step = ones.len() / wrong;
        ones.chunks_mut(step).take(wrong).for_each(|run| run[rng.random_range(0..step)] ^= 1);
        let victim = Victim::Counts(ones);
        assert_eq!(victim.boot(layout, &helper, layout.max_distance), Err(Error::NotRecovered));
        opened += usize::from(victim.boot(layout, &helper, u32::MAX) == Ok(key));
    }
    println!("with {wrong} cells wrong and no check, {opened} of 200 open");
    assert!(opened > 0);
}
