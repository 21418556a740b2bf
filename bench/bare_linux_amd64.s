#include "textflag.h"

// func sumLines(data []byte, offsets []uint64) uint64
TEXT ·sumLines(SB), NOSPLIT, $0-56
	MOVQ data_base+0(FP), SI
	MOVQ offsets_base+24(FP), DX
	MOVQ offsets_len+32(FP), CX
	SUBQ $32, CX
	XORL AX, AX

loop:
	MOVQ       256(DX), BX
	PREFETCHT0 (SI)(BX*1)
	MOVQ       (DX), BX
	ADDQ       (SI)(BX*1), AX
	ADDQ       $8, DX
	DECQ       CX
	JG         loop
	MOVQ       AX, ret+48(FP)
	RET
