//! Formats, numbers and option names as people write them.

use srfix_core::internal::{Radix, parse_whole, parse_word};
use srfix_core::*;

#[test]
fn other_tools_spellings_of_a_format() {
    let spellings = [
        (
            "Q8.8",
            "q8.8; ap_fixed<16,8>; ap_fixed< 16, 8 >; ac_fixed<16,8,true>; sfixed(7 downto -8)",
        ),
        ("Q8.8", "fixdt(1,16,8); sfix16_En8; I8F8; (1,7,8); [1, 7, 8]"),
        ("UQ4.12", "ap_ufixed<16,4>; ac_fixed<16,4,false>; ufixed(3 downto -12); fixdt(0,16,12)"),
        ("UQ4.12", "ufix16_En12; U4F12; (0,4,12)"),
        ("Q-2.10", "ap_fixed<8,-2>; sfixed(-3 downto -10); (1,-3,10)"),
        ("Q12.-4", "sfix8_E4; fixdt(1,8,-4); sfixed(11 downto 4)"),
    ];
    for (expected, others) in spellings {
        for text in others.split("; ") {
            assert_eq!(text.parse::<Format>().unwrap().to_string(), expected, "{text}");
        }
    }
}

#[test]
fn doubtful_formats_are_refused() {
    for text in
        ["", "Q", "Q0.0", "Q100.29", "Q2000.-1990", "Q8.8.8", "Q1 6.8", "Q#.#", "Q99999999999.1"]
    {
        assert!(text.parse::<Format>().is_err(), "{text}");
    }
    assert!("Q15".parse::<Format>().unwrap_err().to_string().contains("`Q1.15`"));
    assert!("ap_fixed<16,8,AP_RND>".parse::<Format>().unwrap_err().fix().contains("`round`"));
}

#[test]
fn vendor_modes() {
    let names = [
        (Mode::Floor, "AP_TRN Trunc_s Floor"),
        (Mode::Zero, "AC_TRN_ZERO Zero"),
        (Mode::HalfUp, "AP_RND SC_RND NonSymPos_s half_up"),
        (Mode::HalfDown, "AP_RND_MIN_INF NonSymNeg_s"),
        (Mode::HalfZero, "AP_RND_ZERO SymZero_s"),
        (Mode::HalfAway, "AP_RND_INF SymInf_s"),
        (Mode::HalfEven, "rn AP_RND_CONV Convergent ConvEven_s"),
        (Mode::HalfOdd, "AC_RND_CONV_ODD ConvOdd_s"),
    ];
    for (mode, aliases) in names {
        aliases.split(' ').for_each(|name| assert_eq!(name.parse(), Ok(mode), "{name}"));
    }
    for (name, candidate) in
        [("trunc", "`zero`"), ("Round", "`half-away`"), ("nearest", "`half-up`")]
    {
        assert!(name.parse::<Mode>().unwrap_err().fix().contains(candidate));
    }
}

#[test]
fn decimals_never_pass_through_a_float() {
    for (text, shown) in [
        ("1180591620717411303425", "1180591620717411303425"),
        ("0.30000000000000000000001", "0.30000000000000000000001"),
        ("\u{2212}1_000.50", "-1000.5"),
        ("+.25E+1", "2.5"),
        ("5.", "5"),
        ("-0", "0"),
        ("125e-5", "0.00125"),
    ] {
        assert_eq!(text.parse::<Exact>().unwrap().to_string(), shown);
    }
    for text in
        ["", ".", "-", "e5", "1e", "nan", "inf", "1,5", "1.2.3", "--1", "0x10", "1e99999", "_"]
    {
        assert!(text.parse::<Exact>().is_err(), "{text}");
    }
    // As a double this is the tie 0.25, which would go down to the even word.
    let above_tie = "0.25000000000000000000000000000000000000000000000001".parse().unwrap();
    assert_eq!(Word::nearest("Q4.1".parse().unwrap(), &above_tie).unwrap().to_string(), "0.5");
    assert_eq!(Exact::from(1).checked_div(&3.into()).unwrap().to_string(), "1/3");
}

#[test]
fn words_in_c_and_verilog_spelling() {
    let read =
        |text, radix| parse_word(text, "Q16.0".parse().unwrap(), radix).map(|w| w.to_string());
    for text in ["-5", "-5.0", "0xFFFB", "16'hFF_FB", "-16'sd5", "8'shFB", "16'd65531", "-0x5"] {
        assert_eq!(read(text, Radix::Decimal).as_deref(), Ok("-5"), "{text}");
    }
    assert_eq!(read("0b11", Radix::Hex).as_deref(), Ok("2833"));
    assert_eq!(read("-16'sd32768", Radix::Hex).as_deref(), Ok("-32768"));
    for text in ["32768", "1.5", "0x1FFFF", "4'h1F", "16'hxx", "16'", "16'é", "0x", "ff"] {
        assert!(read(text, Radix::Decimal).is_err(), "{text}");
    }
    assert_eq!(parse_whole("0xFFFF_FFFF_FFFF_FFFF"), Ok(u64::MAX.into()));
}
