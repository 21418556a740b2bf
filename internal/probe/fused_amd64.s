//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "hash_amd64.h"
#include "line_amd64.h"
#include "place_amd64.h"

// func hasKey(t *Table, key []byte) bool
TEXT ·hasKey(SB), NOSPLIT, $0-33
	MOVQ t+0(FP), R8
	MOVQ key_base+8(FP), SI
	MOVQ key_len+16(FP), CX
	ONE_LINE
	HASH
	LINE
	ANSWER(ret+32(FP))
	HASH_REST

other:
	JMP ·hasKeyLines(SB)

// func hasKeyLines(t *Table, key []byte) bool
TEXT ·hasKeyLines(SB), NOSPLIT, $0-33
	NEED_AVX2
	MOVQ     t+0(FP), R8
	MOVQ     key_base+8(FP), SI
	MOVQ     key_len+16(FP), CX
	MOVQ     (Prober_plan+8)(R8), DI
	CMPQ     DI, $1
	JEQ      other
	WIDE
	ANSWER_LINES(ret+32(FP))
	WIDE_REST

other:
	JMP ·hasKeyGo(SB)

// func locate(t *Table, key []byte) Line
TEXT ·locate(SB), NOSPLIT, $0-48
	MOVQ       t+0(FP), R8
	MOVQ       key_base+8(FP), SI
	MOVQ       key_len+16(FP), CX
	ONE_LINE
	HASH
	LINE
	PREFETCHT0 (SI)
	MOVQ       CX, ret_word+32(FP)
	MOVQ       R9, ret_shifts+40(FP)
	RET
	HASH_REST

other:
	JMP ·locateWide(SB)

// func locateWide(t *Table, key []byte) Line
TEXT ·locateWide(SB), NOSPLIT, $0-48
	NEED_AVX2
	MOVQ t+0(FP), R8
	MOVQ key_base+8(FP), SI
	MOVQ key_len+16(FP), CX
	MOVQ (Prober_plan+8)(R8), DI
	CMPQ DI, $1
	JEQ  other
	WIDE
	MOVQ R10, ret_word+32(FP)
	MOVQ R11, ret_shifts+40(FP)
	FIRST_LINE

next:
	NTH
	PREFETCHT0 (R12)(SI*1)
	ADDQ       $LinePlan__size, R13
	DECQ       DI
	JNZ        next
	RET
	WIDE_REST

other:
	JMP ·locateGo(SB)

// func hasSpot(t *Table, s Line) bool
TEXT ·hasSpot(SB), NOSPLIT, $0-25
	MOVQ     t+0(FP), R8
	ONE_LINE
	MOVQ     Table_body(R8), SI
	MOVQ     s_word+8(FP), AX
	LEAQ     s_shifts+16(FP), DX
	VPCMPEQD Y0, Y0, Y0
	TEST_AVX2(0)
	VZEROUPPER
	SETEQ    ret+24(FP)
	RET

other:
	CMPB ·useAVX2(SB), $0
	JEQ  twin
	MOVQ s_word+8(FP), R10
	MOVQ s_shifts+16(FP), R11
	MOVQ (Prober_plan+8)(R8), DI
	ANSWER_LINES(ret+24(FP))

twin:
	JMP ·hasSpotGo(SB)

// func hasNumber(t *Table, key uint64) bool
TEXT ·hasNumber(SB), NOSPLIT, $0-17
	MOVQ  t+0(FP), R8
	ONE_LINE
	RORXQ $32, key+8(FP), DX
	HASH_WORD($8)
	LINE
	ANSWER(ret+16(FP))

other:
	JMP ·hasNumberGo(SB)

// func hashKey(p *Prober, key []byte) Hash
TEXT ·hashKey(SB), NOSPLIT, $0-48
	MOVQ p+0(FP), R8
	MOVQ key_base+8(FP), SI
	MOVQ key_len+16(FP), CX
	ONE_LINE
	HASH
	MOVQ DX, ret_Hi+32(FP)
	MOVQ $0, ret_Lo+40(FP)
	RET
	HASH_REST

other:
	JMP ·hashKeyWide(SB)

// func hashKeyWide(p *Prober, key []byte) Hash
TEXT ·hashKeyWide(SB), NOSPLIT, $0-48
	NEED_AVX2
	MOVQ p+0(FP), R8
	MOVQ key_base+8(FP), SI
	MOVQ key_len+16(FP), CX
	CMPQ (Prober_plan+8)(R8), $1
	JEQ  other
	WIDE
	MOVQ R10, ret_Hi+32(FP)
	MOVQ R11, ret_Lo+40(FP)
	RET
	WIDE_REST

other:
	JMP ·hashKeyGo(SB)

// KEYS begins a loop over a batch: R12 points to the next key, and R13 counts the keys that are done. KEY loads the
// next key into SI and CX for HASH or WIDE, or jumps to the label other if no key remains.
#define KEYS(keys) \
	MOVQ keys, R12 \
	XORL R13, R13

#define KEY(number) \
	CMPQ R13, number \
	JEQ  other       \
	MOVQ (R12), SI   \
	MOVQ 8(R12), CX  \
	ADDQ $24, R12

// func shortKeyLines(t *Table, keys [][]byte, dst []Line) int
TEXT ·shortKeyLines(SB), NOSPLIT, $0-64
	MOVQ t+0(FP), R8
	MOVQ dst_base+32(FP), DI
	KEYS(keys_base+8(FP))
	ONE_LINE

loop:
	KEY(keys_len+16(FP))
	HASH
	LINE
	PREFETCHT0 (SI)
	MOVQ       CX, Line_word(DI)
	MOVQ       R9, Line_shifts(DI)
	ADDQ       $Line__size, DI
	INCQ       R13
	JMP        loop
	HASH_REST

other:
	MOVQ R13, ret+56(FP)
	RET

// func hashShort64(h *Hasher, keys [][]byte, dst []uint64) int
TEXT ·hashShort64(SB), NOSPLIT, $0-64
	MOVQ h+0(FP), R8
	MOVQ dst_base+32(FP), DI
	KEYS(keys_base+8(FP))
	NEED_AVX2

loop:
	KEY(keys_len+16(FP))
	HASH
	MOVQ DX, (DI)(R13*8)
	INCQ R13
	JMP  loop
	HASH_REST

other:
	MOVQ R13, ret+56(FP)
	RET

// func hashShort128(h *Hasher, keys [][]byte, dst []Hash) int
TEXT ·hashShort128(SB), NOSPLIT, $0-64
	MOVQ h+0(FP), R8
	MOVQ dst_base+32(FP), DI
	KEYS(keys_base+8(FP))
	NEED_AVX2

loop:
	KEY(keys_len+16(FP))
	WIDE
	MOVQ R10, (DI)
	MOVQ R11, 8(DI)
	ADDQ $16, DI
	INCQ R13
	JMP  loop
	WIDE_REST

other:
	MOVQ R13, ret+56(FP)
	RET

// func linesIn(t *Table, hashes []Hash, i int, in Part, dst []Line)
TEXT ·linesIn(SB), NOSPLIT, $0-80
	NEED_AVX2
	MOVQ   t+0(FP), R8
	MOVQ   hashes_base+8(FP), CX
	MOVQ   hashes_len+16(FP), R14
	MOVQ   dst_base+56(FP), DI
	TESTQ  R14, R14
	JZ     done
	CMPQ   (Prober_plan+8)(R8), $1
	JEQ    oneLine
	MOVQ   i+32(FP), BX
	IMUL3Q $LinePlan__size, BX, R13
	ADDQ   Prober_plan(R8), R13
	IMULQ  SHORT(shortKeys_golden), BX

several:
	MOVQ (CX), R10
	MOVQ 8(CX), R11
	ADDQ BX, R11
	PAGE(in_Pages+48(FP))
	NTH
	ADDQ R12, SI
	SHRQ $3, SI
	SHIFTS(LinePlan_skips, R13)
	STORE_LINE(in_First+40(FP))
	JNZ  several

done:
	RET

oneLine:
	MOVQ in_Pages+48(FP), R12
	SHLQ $6, R12

only:
	MOVQ  (CX), DX
	MULXQ SHORT(shortKeys_golden), R9, BX
	MULXQ R12, DX, SI
	XORQ  BX, R9
	SHLQ  $3, SI
	SHIFTS(Prober_skips, R8)
	STORE_LINE(in_First+40(FP))
	JNZ   only
	RET

other:
	JMP ·linesInGo(SB)
