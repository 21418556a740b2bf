//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// func prefetch(body []uint64, lines []Line)
TEXT ·prefetch(SB), NOSPLIT, $0-48
	MOVD body_base+0(FP), R0
	MOVD lines_base+24(FP), R1
	MOVD lines_len+32(FP), R2
	CBZ  R2, done

loop:
	MOVD Line_word(R1), R3
	ADD  R3<<3, R0, R3
	PRFM (R3), PLDL1KEEP
	ADD  $Line__size, R1
	SUB  $1, R2
	CBNZ R2, loop

done:
	RET
