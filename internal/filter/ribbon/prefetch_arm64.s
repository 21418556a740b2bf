//go:build !purego

#include "textflag.h"

// func prefetch(words []uint64)
TEXT ·prefetch(SB), NOSPLIT, $0-24
	MOVD words_base+0(FP), R0
	MOVD words_len+8(FP), R1
	ADD  R1<<3, R0, R1
	SUB  $8, R1

line:
	PRFM (R0), PLDL1KEEP
	ADD  $64, R0
	CMP  R1, R0
	BLO  line
	PRFM (R1), PLDL1KEEP
	RET
