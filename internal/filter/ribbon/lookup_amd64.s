//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "lookup_amd64.h"

DATA  minusOne<>(SB)/4, $-1
GLOBL minusOne<>(SB), RODATA|NOPTR, $4

// A function that has a stack frame cannot jump to its Go equivalent. So hasHash has no frame, and only chooses where
// to jump.
// func hasHash(t *table, h Hash) bool
TEXT ·hasHash(SB), NOSPLIT, $0-25
	CMPB ·level(SB), $const_levelGo
	JEQ  twin
	JMP  ·hasHashVector(SB)

twin:
	JMP ·hasHashGo(SB)

// The stack frame holds a group.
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
	CMPB ·level(SB), $const_levelGo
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

// FETCH prefetches two blocks of CX columns each, starting at body word SI. The number of iterations does not depend on
// the blocks' alignment, so the CPU can predict the loop.
#define FETCH(line) \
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

// NUMBER is a memory operand that holds the constant n, which must be below 64. It is for instructions that broadcast
// from memory.
#define NUMBER(n) ·columnNumbers+(8*n)(SB)

// func ask(t *table, lookups *group)
TEXT ·ask(SB), NOSPLIT, $0-16
	MOVQ t+0(FP), R8
	MOVQ lookups+8(FP), R9
	LEAQ (8*const_lanes)(R9), R13
	CMPB ·level(SB), $const_levelAVX2
	JA   avx512
	JB   twin

lane:
	MOVQ group_word(R9), SI
	MOVQ group_place(R9), AX
	ASK(group_low(R9))
	MOVQ SI, group_word(R9)
	MOVQ CX, group_columns(R9)
	FETCH(line)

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

	// This does ASK for all lanes at once. K2 is the mask of the lanes whose page is solved.
avx512:
	MOVQ         table_body(R8), BX
	VMOVDQU64    group_word(R9), Z16
	KXNORB       K0, K0, K1
	VPXORQ       Z17, Z17, Z17
	VMOVDQA64    Z16, Z0 // The Bochs emulator, which tests this code, rejects an index register from Z16 up.
	VPGATHERQQ   const_dataBytes(BX)(Z0*8), K1, Z17
	VZEROUPPER
	VPXORQ       Z28, Z28, Z28
	VPBROADCASTQ NUMBER(1), Z29
	VPSLLQ       $6, Z29, Z30                               // band, and minSlots/8
	MOVL         $const_dataBytes, AX
	VPBROADCASTQ AX, Z31
	VPSLLQ       $(64-const_leadBit), Z17, Z18
	VPSRLQ       $(64-const_leadBit), Z18, Z18              // slots/8
	VPCMPQ       $2, Z18, Z30, K2
	VPCMPQ       $2, Z31, Z18, K2, K2

	VMOVDQU64      group_place(R9), Z19
	VPSRLQ         $const_segmentBits, Z19, Z20             // the segment
	VPSLLQ         $(64-const_segmentBits), Z19, Z19
	VPSRLQ         $(64-const_segmentBits), Z19, Z19
	VPMULUDQ.BCST  NUMBER(const_knotBits), Z20, Z21
	VPSRLQ         $const_firstKnot, Z17, Z22
	VPSLLQ         $const_knotBits, Z22, Z22
	VPSRLVQ        Z21, Z22, Z22
	VPSLLQ         $(64-const_knotBits), Z22, Z21
	VPSRAQ         $(63-const_knotBits), Z21, Z21           // the knot before
	VPSRLQ         $const_knotBits, Z22, Z22
	VPSLLQ         $(64-const_knotBits), Z22, Z22
	VPSRAQ         $(63-const_knotBits), Z22, Z22           // the knot after
	VPSUBQ         Z21, Z22, Z22
	VPADDQ         Z18, Z22, Z22
	VPMULDQ        Z19, Z22, Z22
	VPSRAQ         $const_segmentBits, Z22, Z22
	VPMULUDQ       Z18, Z20, Z20
	VPADDQ         Z21, Z20, Z20
	VPSRLQ         $const_leadBit, Z17, Z17
	VPANDQ.BCST    NUMBER(const_mostLeadSteps), Z17, Z17
	VPMULUDQ.BCST  NUMBER(const_leadStep), Z17, Z17
	VPSUBQ.BCST    NUMBER(const_leastLead), Z20, Z20
	VPSUBQ         Z17, Z20, Z20
	VPADDQ         Z22, Z20, Z20
	VPSLLQ         $3, Z18, Z21                             // the slots
	VPSUBQ         Z30, Z21, Z22
	VPMAXSQ        Z28, Z20, Z20
	VPMINSQ        Z22, Z20, Z20                            // the first slot

	VPADDQ      Z29, Z21, Z21
	VPMULLQ     group_low(R9), Z21, Z21
	VPORQ       Z29, Z21, Z21                               // the row
	VPANDQ.BCST NUMBER(63), Z20, Z22
	VPSLLVQ     Z22, Z21, Z23
	VPSUBQ      Z22, Z30, Z22
	VPSRLVQ     Z22, Z21, Z21
	VMOVDQU64   Z23, group_low(R9)
	VMOVDQU64   Z21, group_high(R9)

	// The operands are so small that floating-point division never rounds the quotient up to the next integer.
	VCVTQQ2PS    Z31, Y21
	VCVTQQ2PS    Z18, Y22
	VDIVPS.Z     Y22, Y21, K2, Y21
	VCVTTPS2QQ   Y21, Z21                                   // the columns of a narrow block
	VPMULUDQ     Z18, Z21, Z22
	VPANDQ.BCST  NUMBER(7), Z18, Z23                        // tailBytes
	VPSUBQ       Z23, Z31, Z31
	VPSUBQ       Z22, Z31, Z22
	VPMAXSQ      Z28, Z22, Z22
	VPSRLQ       $3, Z22, Z22                               // the wide blocks
	VPSRLQ       $6, Z20, Z20                               // the block
	VPSRLQ       $3, Z18, Z18
	VPSUBQ       Z20, Z18, Z18                              // the blocks from this one on
	VPCMPQ       $4, Z29, Z18, K3
	VPBROADCASTQ NUMBER(8), K3, Z23
	VPCMPQ       $2, Z22, Z18, K2, K3                       // this one is wide
	VPSUBQ       Z18, Z22, Z22
	VPMULUDQ     Z21, Z20, Z20
	VPADDQ       Z20, Z16, Z16
	VPADDQ       Z22, Z16, K3, Z16
	VPADDQ       Z29, Z21, K3, Z21
	VMOVDQU64    Z16, group_word(R9)
	VMOVDQU64    Z21, group_columns(R9)
	VMOVDQU64    Z23, group_stride(R9)
	CMPQ         table_pages(R8), $const_cachedPages
	JHI          fetch
	RET

fetch:
	MOVQ group_word(R9), SI
	MOVQ group_columns(R9), CX
	FETCH(line512)
	ADDQ $8, R9
	CMPQ R9, R13
	JNE  fetch
	RET

// func answer(t *table, lookups *group, found *[8]bool)
TEXT ·answer(SB), NOSPLIT, $0-24
	CMPB ·level(SB), $const_levelGo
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
