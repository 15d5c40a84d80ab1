//! Files as people save them.

use crate::support::Desk;

const DESIGN: &str = "name = 'pass'  # café\noutputs = ['y', 'z']\ninputs = { a = 'Q8.8', b = 'Q8.8' }\ndefaults.format = 'Q8.8'\n[signals]\ny = 'a'\nz = 'b'\n";
const CLEAN: &str = "a,b\n1.5,-0.00390625\n-0.01953125,100\n";

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let units =
        |marked: &str, bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{FEFF}{text}");
    let legacy = text.chars().map(|c| c as u8).collect();
    let ends = [
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.trim_end().to_owned(),
        marked.clone(),
    ]
    .map(String::into_bytes);
    [
        legacy,
        units(&marked, u16::to_le_bytes),
        units(&marked, u16::to_be_bytes),
        units(text, u16::to_le_bytes),
    ]
    .into_iter()
    .chain(ends)
    .collect()
}

#[test]
fn every_spelling_of_a_table_gives_the_same_words() {
    let spellings = [
        "a\tb\n1.5\t-0.00390625\n-0.01953125\t100\n",
        "a;b\n1,5;-0,00390625\n-0,01953125;100\n",
        "a,b\n\"1,5\",\"\u{2212}0,00390625\"\n\"-0,01953125\",100\n",
        "\"B\" , time, A\n-3.90625E-03, 0 ns, +1.5\n\n1e2, \"1, or so\", -.01953125\n,,\n",
        "Capture of 3 March\n\n# a comment\na b\n 1.5   -0.00390625 // first\n-0.01953125 100.\n",
        "# a,b\n0x0180,16'hFF_FF\n-16'sd5,16'd25600\n",
    ];
    let desk = Desk::with(DESIGN);
    for table in spellings.map(Vec::from).into_iter().chain(encodings(&format!("Mesuré\n{CLEAN}")))
    {
        desk.write("in.csv", &table);
        let printed = desk.sh("srfix run d.toml --input in.csv").is(0, &[]).out;
        assert_eq!(
            printed,
            "y,z,overflow\n1.5,-0.00390625,0\n-0.01953125,100,0\n",
            "{}",
            String::from_utf8_lossy(&table)
        );
    }
}

#[test]
fn every_encoding_of_a_design_or_a_log_is_read() {
    let desk = Desk::new();
    for (design, log) in
        encodings(DESIGN).into_iter().zip(encodings("// é\n0180 FFFF 0180 ffff 0\n"))
    {
        desk.write("d.toml", design);
        desk.write("log", log);
        desk.sh("srfix verify d.toml log").is(0, &["PASS: all 1 step"]);
    }
}

#[test]
fn a_doubtful_cell_is_an_error_with_its_line_and_column() {
    let desk = Desk::with(DESIGN);
    for cell in [
        "",
        "NaN",
        "inf",
        "#N/A",
        "128",
        "0x1_0000",
        "17'h1FFFF",
        "1.2.3",
        "\"1,250\"",
        "1 2",
        "16'hxxxx",
        "--1",
        "1e99999999999",
    ] {
        desk.write("in.csv", format!("{CLEAN}1,{cell}\n"));
        assert_eq!(
            desk.sh("srfix run d.toml --input in.csv").is(2, &["in.csv:4: column 2 (`b`)"]).out,
            "",
            "{cell}"
        );
    }
}
