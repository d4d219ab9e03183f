use line_trace::{DecimalSign, Times, TraceReader};
use proptest::prelude::*;

fn read(reader: &TraceReader, text: impl AsRef<[u8]>) -> Result<Vec<f64>, String> {
    reader.parse("t.csv", text.as_ref()).map(|trace| trace.into_intervals()).map_err(|error| error.to_string())
}

#[test]
fn exports_give_the_clean_files_intervals() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let texts = [
        "0.5\n1200.25\n2",
        "\u{feff}gap\r\n0.5\r\n\r\n1200.25\r\n2\r\n",
        "0.5\r1.20025e3\r 2 \r",
        "0,5\n1200,25\n2\n",
        "Gap\n0,5\n1 200,25\n2,0\n",
        "0.5\n1,200.25\n2\n",
        "Arrivals, March 2024\n\nkind;gap\nread;0,5\nread;1.200,25\nwrite;2\n;\n",
        "Exported,2024-03-01\nRows,3\n\nkind,gap\n,s\n\"a,\nb\",0.5\nb, \"1,200.25\"\nb,2\n",
        "# made by hand, v1.2\n0.5\n# a pause\n1200.25\n2\n",
        ",0\n0,0.5\n1,1200.25\n2,2.0\n",
        "id\tgap\n1\t0.5\n2\t1200.25\n3\t2\n",
        "  read   0.5\n  write  1200.25\n  read   2\n",
    ];
    let mut files: Vec<Vec<u8>> = texts.iter().map(|text| text.as_bytes().to_vec()).collect();
    files.extend([utf16(texts[1], u16::to_le_bytes), utf16(texts[0], u16::to_be_bytes)]);
    files.push(b"dur\xE9e\n0.5\n1200.25\n2".to_vec());
    for file in files {
        assert_eq!(read(&TraceReader::new(), &file), Ok(vec![0.5, 1200.25, 2.0]), "{}", file.escape_ascii());
    }
}

#[test]
fn faults_name_the_line_and_the_cause() {
    let rising: String = (1..20).map(|k| format!("{k}\n")).collect();
    for (text, message) in [
        ("1\n\nabc\n2", "t.csv, line 3: \"abc\" is not a finite number"),
        ("NaN\n1\n2", "line 1: \"NaN\" is not a number"),
        ("gap\n#N/A\n1\n2", "line 2"),
        ("1\r\n-2\r\n", "line 2: the interval -2 is negative"),
        ("1,5\n2,7\n", "line 1: \"1,5\" is one number or two columns"),
        ("gap\n1,234\n2,500\n", "line 2: \"1,234\" has a fraction or thousands"),
        ("0.5\n0.7\n1,5\n3\n4\n", "line 3: \"1,5\" does not have the decimal sign"),
        ("a,b\n1,2\n3,4\n", "line 1: several columns could hold the times (\"a\", \"b\")"),
        ("kind,gap\na,1\nb,2,5\n", "line 3: the row has 3 cells"),
        ("kind,gap\na,1\nb,\nc,2\n", "line 3: there is no value in column 2"),
        ("gap,kind\n1,a\n2,\"b\n3,c\n", "line 3: a quotation mark"),
        ("kind,gap\na,1\nb,2\nTotal,3\n", "line 4: this is a row of totals"),
        ("01/02/2024 10:00:00\n01/02/2024 10:00:01\n", "line 1: \"01/02/2024 10:00:00\" is not a time"),
        ("timestamp\n5\n4\n", "line 3: the timestamp 4 is earlier"),
        ("date\n45352.4\n45352.5\n45353.1\n45365.4\n", "timestamps or intervals"),
        (&rising, "timestamps or intervals"),
        ("gap,request\n,read\n1,write\n2,read\n", "line 2: there is no value in column 1"),
        ("", "t.csv: the file is empty"),
        ("PK\x03\x04", "workbook"),
    ] {
        let outcome = read(&TraceReader::new(), text);
        assert!(outcome.as_ref().is_err_and(|error| error.contains(message)), "{text:?} gave {outcome:?}");
    }
    assert!(TraceReader::new().read("no/such.csv").unwrap_err().to_string().starts_with("no/such.csv: "));
}

#[test]
fn options_settle_what_is_ambiguous() {
    let reader = TraceReader::new;
    assert_eq!(read(&reader().decimal_sign(DecimalSign::Comma), "1,5\n2,7\n"), Ok(vec![1.5, 2.7]));
    assert_eq!(read(&reader().column(1), "1,5\n2,7\n"), Ok(vec![5.0, 7.0]));
    assert_eq!(read(&reader().decimal_sign(DecimalSign::Point), "gap\n1,234\n2,500\n"), Ok(vec![1234.0, 2500.0]));
    assert_eq!(read(&reader().column("B"), "# a b\n1 2\n3 4\n"), Ok(vec![2.0, 4.0]));
    assert_eq!(
        read(&reader().times(Times::Intervals), "00:01:30\n00:00:02,5\n00:00:01\n00:00:01"),
        Ok(vec![90.0, 2.5, 1.0, 1.0])
    );
}

#[test]
fn timestamps_keep_their_digits_and_cross_days_and_zones() {
    let stamps = TraceReader::new().times(Times::Timestamps);
    assert_eq!(read(&stamps, "1700000000000000001\n1700000000000000004\n"), Ok(vec![3.0]));
    assert!((read(&stamps, "1700000000.000001\n1700000000.000004\n").unwrap()[0] - 3e-6).abs() < 1e-18);
    let dates = "2024-02-28T23:59:59.5Z\n2024-03-01 01:00:00+01:00\n01.01.2025 00:00\n";
    assert_eq!(read(&TraceReader::new(), dates), Ok(vec![86400.5, 306.0 * 86400.0]));
}

#[test]
fn marks_are_numbered_by_label_and_follow_the_arrival_that_ends_the_interval() {
    let reader = TraceReader::new().mark_column("class").times(Times::Timestamps);
    let marked = reader.parse_marked("t.csv", b"t,class\n0,7\n1,10\n3,2\n6,10.0\n").unwrap();
    assert_eq!((marked.trace().intervals(), marked.marks()), (&[1.0, 2.0, 3.0][..], &[1, 0, 1][..]));
    assert_eq!(marked.class_names(), ["2", "10"]);
    let slip = reader.parse_marked("t.csv", b"t,class\n0,read\n1,Read\n").unwrap_err();
    assert!(slip.to_string().contains("line 3"));
}

proptest! {
    #![proptest_config(crate::seeded(3000))]

    #[test]
    fn any_text_gives_a_trace_or_names_the_file(text in "[0-9,.;:\"\n\r\t #eé-]{0,24}") {
        let outcome = read(&TraceReader::new(), &text);
        prop_assert!(outcome.map_or_else(|error| error.starts_with("t.csv"), |values| values.iter().all(|x| *x >= 0.0)));
    }
}
