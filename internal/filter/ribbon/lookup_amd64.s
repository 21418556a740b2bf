//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "lookup_amd64.h"

DATA  minusOne<>(SB)/4, $-1
GLOBL minusOne<>(SB), RODATA|NOPTR, $4

// A kernel that has a frame cannot jump to its twin, so this one has none.
// func hasHash(t *table, h Hash) bool
TEXT ·hasHash(SB), NOSPLIT, $0-25
	CMPB ·useAVX2(SB), $0
	JEQ  twin
	JMP  ·hasHashVector(SB)

twin:
	JMP ·hasHashGo(SB)

// The frame is a group.
// func hasHashVector(t *table, h Hash) bool
TEXT ·hasHashVector(SB), NOSPLIT, $448-25
	MOVQ  t+0(FP), R8
	MOVQ  h_Hi+8(FP), R12
	MOVQ  h_Lo+16(FP), R13
	MOVQ  SP, R9
	BEGIN(R12, R13)
	ASK(R13)
	SHLQ  $3, SI
	ADDQ  table_body(R8), SI
	HOLDS
	SETEQ ret+24(FP)
	RET

	HOLDS_REST

unsolved:
	MOVB $1, ret+24(FP)
	RET

// func expect(t *table, h Hash)
TEXT ·expect(SB), NOSPLIT, $0-24
	MOVQ       t+0(FP), R8
	MOVQ       h_Hi+8(FP), AX
	MULQ       table_pages(R8)
	SHLQ       $12, DX
	ADDQ       table_body(R8), DX
	PREFETCHT0 const_dataBytes(DX)
	SHRQ       $52, AX
	PREFETCHT0 (DX)(AX*1)
	PREFETCHT0 -64(DX)(AX*1)
	PREFETCHT0 64(DX)(AX*1)
	PREFETCHT0 -128(DX)(AX*1)
	RET

// func begin(t *table, hashes *[8]Hash, lookups *group)
TEXT ·begin(SB), NOSPLIT, $0-24
	CMPB ·useAVX2(SB), $0
	JEQ  twin
	MOVQ t+0(FP), R8
	MOVQ hashes+8(FP), R12
	MOVQ lookups+16(FP), R9
	MOVQ table_body(R8), BX
	LEAQ (8*const_lanes)(R9), R13

lane:
	MOVQ       8(R12), DI
	BEGIN((R12), DI)
	PREFETCHT0 const_dataBytes(BX)(SI*8)
	MOVQ       SI, group_word(R9)
	MOVQ       AX, group_place(R9)
	MOVQ       DI, group_low(R9)
	ADDQ       $16, R12
	ADDQ       $8, R9
	CMPQ       R9, R13
	JNE        lane
	RET

twin:
	JMP ·beginGo(SB)

// FETCH starts loading two blocks of CX columns from the word SI. Its loop takes as
// many turns wherever they start, so that it is predicted.
#define FETCH \
	MOVQ       table_body(R8), BX \
	LEAQ       (BX)(SI*8), SI     \
	SHLL       $4, CX             \
	LEAQ       -65(SI)(CX*1), DX  \
line:                             \
	PREFETCHT0 (SI)               \
	PREFETCHT0 64(SI)             \
	SUBQ       $-128, SI          \
	CMPQ       SI, DX             \
	JCS        line               \
	PREFETCHT0 (DX)               \
	PREFETCHT0 64(DX)

// func ask(t *table, lookups *group)
TEXT ·ask(SB), NOSPLIT, $0-16
	MOVQ t+0(FP), R8
	MOVQ lookups+8(FP), R9
	LEAQ (8*const_lanes)(R9), R13
	CMPB ·useAVX2(SB), $0
	JEQ  twin

lane:
	MOVQ group_word(R9), SI
	MOVQ group_place(R9), AX
	ASK(group_low(R9))
	MOVQ SI, group_word(R9)
	MOVQ CX, group_columns(R9)
	FETCH

next:
	ADDQ $8, R9
	CMPQ R9, R13
	JNE  lane
	RET

unsolved:
	MOVQ $0, group_columns(R9)
	JMP  next

twin:
	JMP ·askGo(SB)

// func answer(t *table, lookups *group, found *[8]bool)
TEXT ·answer(SB), NOSPLIT, $0-24
	CMPB ·useAVX2(SB), $0
	JEQ  twin
	MOVQ t+0(FP), R8
	MOVQ table_body(R8), R8
	MOVQ lookups+8(FP), R9
	MOVQ found+16(FP), R12
	LEAQ const_lanes(R12), R13

lane:
	MOVQ  group_word(R9), SI
	MOVQ  group_columns(R9), CX
	LEAQ  (R8)(SI*8), SI
	HOLDS
	SETEQ (R12)
	ADDQ  $8, R9
	INCQ  R12
	CMPQ  R12, R13
	JNE   lane
	RET

	HOLDS_REST

twin:
	JMP ·answerGo(SB)
