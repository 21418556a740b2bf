//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// R8 points to the Prober, with which a Table starts.
#define SHORT(offset) (Prober_short+offset)(R8)

// HASH sets DX to the XXH3-64 of the CX bytes at SI, and changes AX, BX and R9.
// Lengths other than 9 to 16 take a detour through HASH_REST, which leaves for
// the label other if they are not 4 to 128.
#define HASH \
	LEAQ   -9(CX), AX                   \
	CMPQ   AX, $7                       \
	JHI    rest                         \
	MOVQ   (SI), DX                     \
	MOVQ   -8(SI)(CX*1), AX             \
	XORQ   SHORT(shortKeys_from9), DX   \
	XORQ   SHORT(shortKeys_from9+8), AX \
	MULXQ  AX, BX, R9                   \
	BSWAPQ DX                           \
	ADDQ   CX, AX                       \
	ADDQ   AX, DX                       \
	XORQ   R9, BX                       \
	ADDQ   BX, DX                       \
avalanche:                              \
	MOVQ   DX, AX                       \
	SHRQ   $37, AX                      \
	XORQ   AX, DX                       \
	IMULQ  SHORT(shortKeys_avalanche), DX \
	MOVQ   DX, AX                       \
	SHRQ   $32, AX                      \
	XORQ   AX, DX                       \
hashed:

// MIX adds to AX the mix of two words of the key with pair i of the secret.
#define MIX(first, second, i) \
	MOVQ  first, DX                          \
	MOVQ  second, BX                         \
	XORQ  SHORT(shortKeys_from17+16*i), DX   \
	XORQ  SHORT(shortKeys_from17+16*i+8), BX \
	MULXQ BX, BX, R9                         \
	XORQ  R9, BX                             \
	ADDQ  BX, AX

// ROUND mixes the i-th 16 bytes from each end of the key.
#define ROUND(i) \
	MIX((16*i)(SI), (16*i+8)(SI), (2*i)) \
	MIX((-16*i-16)(SI)(CX*1), (-16*i-8)(SI)(CX*1), (2*i+1))

#define HASH_REST \
rest:                                 \
	CMPQ  CX, $16                     \
	JLS   tiny                        \
	CMPQ  CX, $128                    \
	JHI   other                       \
	MOVQ  $0x9e3779b185ebca87, AX     \
	IMULQ CX, AX                      \
	ROUND(0)                          \
	CMPQ  CX, $32                     \
	JLS   mixed                       \
	ROUND(1)                          \
	CMPQ  CX, $64                     \
	JLS   mixed                       \
	ROUND(2)                          \
	CMPQ  CX, $96                     \
	JLS   mixed                       \
	ROUND(3)                          \
mixed:                                \
	MOVQ  AX, DX                      \
	JMP   avalanche                   \
tiny:                                 \
	CMPQ  CX, $4                      \
	JCS   other                       \
	MOVL  (SI), DX                    \
	MOVL  -4(SI)(CX*1), AX            \
	SHLQ  $32, DX                     \
	ORQ   AX, DX                      \
	XORQ  SHORT(shortKeys_from4), DX  \
	RORXQ $15, DX, AX                 \
	RORXQ $40, DX, BX                 \
	XORQ  AX, DX                      \
	XORQ  BX, DX                      \
	MOVQ  $0x9fb21c651e98df25, BX     \
	IMULQ BX, DX                      \
	MOVQ  DX, AX                      \
	SHRQ  $35, AX                     \
	ADDQ  CX, AX                      \
	XORQ  AX, DX                      \
	IMULQ BX, DX                      \
	MOVQ  DX, AX                      \
	SHRQ  $28, AX                     \
	XORQ  AX, DX                      \
	JMP   hashed

// LINE is onlyLine of the hash in DX. It sets CX to the line's word, SI to its
// address and R9 to its shifts, and changes AX, BX and DX.
#define LINE \
	MULXQ Prober_lines(R8), AX, CX          \
	SHLQ  $3, CX                            \
	MOVQ  Table_body(R8), SI                \
	LEAQ  (SI)(CX*8), SI                    \
	MULXQ SHORT(shortKeys_golden), R9, BX   \
	MOVQ  AX, DX                            \
	MULXQ (Prober_skips+8)(R8), AX, DX      \
	XORQ  BX, R9                            \
	MOVQ  Prober_skips(R8), AX              \
	ANDNQ SHORT(shortKeys_bitBytes), R9, R9 \
	ORQ   (AX)(DX*8), R9

// func locate(t *Table, key []byte) Line
TEXT ·locate(SB), NOSPLIT, $0-48
	MOVQ t+0(FP), R8
	MOVQ key_base+8(FP), SI
	MOVQ key_len+16(FP), CX
	CMPB SHORT(shortKeys_served), $0
	JEQ  other
	HASH
	LINE
	PREFETCHT0 (SI)
	MOVQ       CX, ret_word+32(FP)
	MOVQ       R9, ret_shifts+40(FP)
	RET

	HASH_REST

other:
	JMP ·locateGo(SB)

// KEY loads the key at R10 for HASH, or leaves for other when R11 reaches R12.
#define KEY \
	CMPQ R11, R12    \
	JEQ  other       \
	MOVQ (R10), SI   \
	MOVQ 8(R10), CX  \
	ADDQ $24, R10

// func shortKeyLines(t *Table, keys [][]byte, dst []Line) int
TEXT ·shortKeyLines(SB), NOSPLIT, $0-64
	MOVQ t+0(FP), R8
	MOVQ keys_base+8(FP), R10
	MOVQ keys_len+16(FP), R12
	MOVQ dst_base+32(FP), DI
	XORL R11, R11
	CMPB SHORT(shortKeys_served), $0
	JEQ  other

loop:
	KEY
	HASH
	LINE
	PREFETCHT0 (SI)
	MOVQ       CX, Line_word(DI)
	MOVQ       R9, Line_shifts(DI)
	ADDQ       $Line__size, DI
	INCQ       R11
	JMP        loop

	HASH_REST

other:
	MOVQ R11, ret+56(FP)
	RET

// func shortKeyHashes(p *Prober, keys [][]byte, dst []uint64) int
TEXT ·shortKeyHashes(SB), NOSPLIT, $0-64
	MOVQ p+0(FP), R8
	MOVQ keys_base+8(FP), R10
	MOVQ keys_len+16(FP), R12
	MOVQ dst_base+32(FP), DI
	XORL R11, R11
	CMPB SHORT(shortKeys_served), $0
	JEQ  other

loop:
	KEY
	HASH
	MOVQ DX, (DI)(R11*8)
	INCQ R11
	JMP  loop

	HASH_REST

other:
	MOVQ R11, ret+56(FP)
	RET
