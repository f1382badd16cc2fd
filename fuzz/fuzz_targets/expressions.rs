//! Filters and computed weights: whole columns must give what single rows give.

#![no_main]

use maxrs_fuzz::{input, read_both_ways};

const TABLE: &str = "x,y,n,f,s,t,b
0,0,1,0.1,a,2021-03-14,true
1,0,-2,1e300,Ab,2021-03-14 15:09,false
0,1,0,,NA,,
1,1,,0.30000000000000004,7,14/03/2021,1
2,2,9007199254740993,$5,é%,9999-12-31,no
";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let input = input(TABLE).skip_invalid(true);
    read_both_ways(&input.clone().filter(text));
    read_both_ways(&input.weight(text));
});
