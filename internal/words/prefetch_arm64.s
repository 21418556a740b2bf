//go:build !purego

#include "textflag.h"

// func PrefetchAll(w []uint64)
TEXT ·PrefetchAll(SB), NOSPLIT, $0-24
	MOVD w_base+0(FP), R0
	MOVD w_len+8(FP), R1
	ADD  R1<<3, R0, R1
	SUB  $8, R1

line:
	PRFM (R0), PLDL1KEEP
	ADD  $64, R0
	CMP  R1, R0
	BLO  line
	PRFM (R1), PLDL1KEEP
	RET

// func prefetchIndexed(w *uint64, indexes unsafe.Pointer, n int, step uintptr, shift uint)
TEXT ·prefetchIndexed(SB), NOSPLIT, $0-40
	MOVD w+0(FP), R0
	MOVD indexes+8(FP), R1
	MOVD n+16(FP), R2
	MOVD step+24(FP), R5
	MOVD shift+32(FP), R3
	CBZ  R2, done

loop:
	MOVD (R1), R4
	LSR  R3, R4
	ADD  R4<<3, R0, R4
	PRFM (R4), PLDL1KEEP
	ADD  R5, R1
	SUB  $1, R2
	CBNZ R2, loop

done:
	RET
