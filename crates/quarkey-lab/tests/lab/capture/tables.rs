//! CSV and NumPy arrays of bits, counts and analog values.

use quarkey_lab::capture::{Format, Kind, Orientation, Readout, analog_csv, counts_text};

use super::*;

type Table = Vec<Vec<f64>>;

fn values_of(read: &Readouts) -> Table {
    let values = |readout: &Readout| (0..readout.cells()).map(|cell| readout.value(cell)).collect();
    read.readouts.iter().map(values).collect()
}

fn transposed(table: &Table) -> Table {
    (0..table[0].len()).map(|column| table.iter().map(|row| row[column]).collect()).collect()
}

fn table(model: &str, cells: usize, reads: usize, scale: impl Fn(f64) -> f64) -> Table {
    let mut rng = StdRng::seed_from_u64(cells as u64);
    let chip = Chip::new(&model.parse().unwrap(), cells, &mut rng);
    (0..reads).map(|_| chip.measure(1, &mut rng).into_iter().map(&scale).collect()).collect()
}

fn csv(table: &Table, separator: &str) -> String {
    join(table, "", |row| join(row, separator, f64::to_string) + "\n")
}

fn headed(
    table: &Table,
    corner: &str,
    column: fn(usize) -> String,
    row: fn(usize) -> String,
) -> String {
    let body =
        join(csv(table, ",").lines().enumerate(), "\n", |(n, line)| format!("{},{line}", row(n)));
    format!("{corner},{}\n{body}", join(0..table[0].len(), ",", column))
}

type Form = (&'static str, fn(&Table) -> String);

const FORMS: &[Form] = &[
    ("commas", |t| csv(t, ",")),
    ("trailing commas", |t| csv(t, ", ").replace('\n', ",\r\n")),
    ("tabs", |t| csv(t, "\t")),
    ("spaces", |t| csv(t, "  ")),
    ("decimal commas", |t| csv(t, ";").replace('.', ",")),
    ("quoted", |t| join(t, "\n", |row| join(row, ",", |value| format!("\"{value}\"")))),
    ("numpy.savetxt", |t| join(t, "\n", |row| join(row, " ", |value| format!("{value:.18e}")))),
    ("titled", |t| {
        format!("Board 7, run 2\n\n# 25 C\n{}\n,,\nExported by the logger\n", csv(t, ","))
    }),
    ("pandas", |t| headed(t, "", |n| n.to_string(), |n| n.to_string())),
    ("named", |t| headed(t, "name", |n| format!("c{n}"), |n| format!("r{n}"))),
    ("timed", |t| headed(t, "time", |n| format!("value {n}"), |n| format!("{}", 1000 + 7 * n))),
];

#[test]
fn tables_read_the_same_either_way_round() {
    let tables = [
        table("sram", 256, 15, |bit| bit),
        table("sram:ones=0.18", 100, 3, |bit| bit),
        table("bsc:error=0.25", 512, 2, |bit| bit),
        table("sram", 64, 200, |bit| bit),
        table("sram", 128, 1, |bit| bit),
        table("analog:snr=20", 64, 100, |z| (2e8 + 1e6 * z).round()),
        table("analog:snr=5", 96, 5, |z| (1e4 * z).round() / 1e4),
        table("analog:snr=20", 40, 1, |z| (2e4 + 1e2 * z).round() / 1e2),
    ];
    let mut wrong = Vec::new();
    for (table, number) in tables.iter().zip(0..) {
        for ((name, form), turn) in FORMS.iter().flat_map(|form| [(form, false), (form, true)]) {
            let found = read(form(&if turn { transposed(table) } else { table.clone() }));
            if !found.as_ref().is_ok_and(|found| values_of(found) == *table) {
                wrong.push(format!("{name}, {number}, {turn}: {:.150}", format!("{found:?}")));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn bytes_in_decimal_are_memory() {
    let readouts = memory(1, 0.5, 256, 4);
    let text = join(&readouts, "\n", |bytes| join(bytes, ",", u8::to_string));
    assert_eq!(bytes_of(&read(text).unwrap()), readouts);
    let wrapped = lines(&readouts[0], 20, |_, bytes| join(bytes, " ", u8::to_string));
    assert_eq!(bytes_of(&read(wrapped).unwrap()), readouts[..1]);
    assert_eq!(
        bytes_of(&read(npy("|u1", false, "(4, 256)", &readouts.concat())).unwrap()),
        readouts
    );
}

#[test]
fn arrays_of_every_plain_type_read_the_same() {
    let bits = table("sram", 64, 6, |bit| bit);
    type Item = fn(f64) -> Vec<u8>;
    let types: [(&str, Item); 5] = [
        ("|b1", |v| vec![v as u8]),
        ("<i4", |v| (v as i32).to_le_bytes().into()),
        (">u2", |v| (v as u16).to_be_bytes().into()),
        ("<f4", |v| (v as f32).to_le_bytes().into()),
        (">f8", |v| v.to_be_bytes().into()),
    ];
    for (descr, item) in types {
        let data = |table: &Table| table.concat().into_iter().flat_map(item).collect::<Vec<u8>>();
        for (fortran, shape, order) in [
            (false, "(6, 64)", &bits),
            (true, "(64, 6)", &bits),
            (true, "(6, 64)", &transposed(&bits)),
        ] {
            let found = read(npy(descr, fortran, shape, &data(order))).unwrap();
            assert_eq!((found.readouts[0].kind(), values_of(&found)), (Kind::Bits, bits.clone()));
        }
    }
    let negative: Vec<u8> = (-8i16..8).flat_map(i16::to_le_bytes).collect();
    assert_eq!(read(npy("<i2", false, "(16,)", &negative)).unwrap().readouts[0].value(0), -8.0);
}

#[test]
fn what_is_written_reads_back() {
    let mut rng = StdRng::seed_from_u64(1);
    for reads in [1, 15, 10_000_000_000] {
        let ones = Chip::new(&Model::default(), 100, &mut rng).counts(reads, &mut rng);
        let found = read(counts_text(&ones, reads).as_str()).unwrap().readouts;
        assert_eq!((found[0].as_counts(), found[0].reads()), (Some(&ones[..]), reads));
    }
    let values = table("analog:snr=0.2", 20, 50, |z| z * 1e-7);
    assert_eq!(values_of(&read(analog_csv(&values).as_str()).unwrap()), values);
}

#[test]
fn counts_need_their_number_of_reads() {
    let mut rng = StdRng::seed_from_u64(2);
    let ones = Chip::new(&Model::default(), 200, &mut rng).counts(100, &mut rng);
    let text = join(&ones, ",", u64::to_string);
    assert!(read(&text).unwrap_err().contains("``count_reads`` (perhaps 100)"));
    assert_eq!(
        read_with(&text, |o| o.count_reads = Some(100)).unwrap().readouts[0].as_counts(),
        Some(&ones[..])
    );
    assert!(read_with(&text, |o| o.count_reads = Some(99)).unwrap_err().contains("from 0 to 99"));
    assert_eq!(
        read_with(&text, |o| o.format = Some(Format::Analog)).unwrap().readouts[0].kind(),
        Kind::Analog
    );
}

#[test]
fn a_hole_costs_one_readout_or_one_cell() {
    let with_line = |text: &str, number: usize, change: &dyn Fn(&str) -> String| {
        join(
            text.lines().zip(1..),
            "\n",
            |(line, n)| if n == number { change(line) } else { line.into() },
        )
    };
    let mut eight = table("analog:snr=20", 32, 8, |z| z);
    let text = csv(&eight, ",");
    eight.remove(2);
    for hole in [",,", ",nan,", ",1.2.3,", ",1,2,"] {
        let found = read(with_line(&text, 3, &|line| line.replacen(',', hole, 1))).unwrap();
        assert_eq!(values_of(&found), eight, "{hole}");
        assert!(found.findings[0].message.starts_with("dump#3: line 3: "), "{:?}", found.findings);
    }
    for (reads, lost) in [(3, "nan,nan,nan"), (3, "#DIV/0!,#N/A,#N/A"), (1, "nan"), (1, "\"\"")] {
        let mut values = table("analog:snr=20", 32, reads, |z| z);
        let found = read(with_line(&csv(&transposed(&values), ","), 9, &|_| lost.into())).unwrap();
        values.iter_mut().for_each(|readout| readout[8] = 0.0);
        assert_eq!(values_of(&found), values, "{lost}");
        assert!(found.readouts.iter().all(|it| it.gaps().len() == 1 && it.gaps()[0] == (8..9)));
        assert!(found.notes[0].starts_with("dump: line 9: "), "{:?}", found.notes);
    }
    let column = csv(&transposed(&table("analog:snr=20", 32, 1, |z| z)), ",");
    let error = read(with_line(&column, 20, &|_| "error".into())).unwrap_err();
    assert!(error.starts_with("dump: line 20: "), "{error}");
    let forced = read_with(&text, |o| o.orientation = Some(Orientation::Single)).unwrap();
    assert_eq!(forced.readouts[0].cells(), 256);
}
