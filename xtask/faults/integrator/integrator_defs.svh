`define ACC_BITS 20
`define ACC_START 20'sd6144
