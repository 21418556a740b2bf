//go:build !purego

#include "textflag.h"

// STORE writes the index of the lowest bit of the mask in AX, and clears the bit.
#define STORE(off) \
	TZCNTQ AX, DX;      \
	ADDL   CX, DX;      \
	MOVL   DX, off(R9); \
	BLSRQ  AX, AX

// MATCH compares 32 bytes with a and b, and sets one bit of r for each byte that equals either.
#define MATCH(off, r) \
	VMOVDQU   off(SI)(CX*1), Y2; \
	VPCMPEQB  Y0, Y2, Y3;        \
	VPCMPEQB  Y1, Y2, Y2;        \
	VPOR      Y2, Y3, Y2;        \
	VPMOVMSKB Y2, r

// Indexes are stored four at a time, even if the block has fewer matches, and the next block overwrites the excess. A
// branch for each line would often be mispredicted.
//
// func findEndsAVX2(ends *int32, text *byte, from, to int, a, b byte) int
TEXT ·findEndsAVX2(SB), NOSPLIT, $0-48
	MOVQ         ends+0(FP), DI
	MOVQ         text+8(FP), SI
	MOVQ         from+16(FP), CX
	MOVQ         to+24(FP), R8
	MOVBLZX      a+32(FP), AX
	MOVBLZX      b+33(FP), DX
	VMOVD        AX, X0
	VMOVD        DX, X1
	VPBROADCASTB X0, Y0
	VPBROADCASTB X1, Y1
	XORL         BX, BX

block:
	MATCH(0, AX)
	MATCH(32, DX)
	SHLQ    $32, DX
	ORQ     DX, AX
	LEAQ    (DI)(BX*4), R9
	POPCNTQ AX, DX
	ADDQ    DX, BX

four:
	STORE(0)
	STORE(4)
	STORE(8)
	STORE(12)
	LEAQ 16(R9), R9
	JNZ  four

	ADDQ $64, CX
	CMPQ CX, R8
	JLT  block

	VZEROUPPER
	MOVQ BX, ret+40(FP)
	RET

// As signed numbers, the bytes from 1 to 127 are exactly those above zero. So it is enough to test the minimum of all
// the bytes.
//
// func isPlainASCIIAVX2(text *byte, n int) bool
TEXT ·isPlainASCIIAVX2(SB), NOSPLIT, $0-17
	MOVQ    text+0(FP), SI
	MOVQ    n+8(FP), CX
	VMOVDQU (SI), Y0
	VMOVDQA Y0, Y1

block:
	VPMINSB (SI), Y0, Y0
	VPMINSB 32(SI), Y1, Y1
	ADDQ    $64, SI
	SUBQ    $64, CX
	JNZ     block

	VPMINSB   Y1, Y0, Y0
	VPXOR     Y1, Y1, Y1
	VPCMPGTB  Y1, Y0, Y0
	VPMOVMSKB Y0, AX
	VZEROUPPER
	CMPL      AX, $-1
	SETEQ     ret+16(FP)
	RET
