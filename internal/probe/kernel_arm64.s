//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Memory order. The Go twin reads a line with eight load-acquires. Here they are plain
// loads, between two fences that give the callers all that they rely on:
//
//   - Before. What must come first, such as the growth word, the head of a ring or the
//     user's own lock, is read by a load-acquire, and no later load can pass that. So a key
//     whose Add has returned is found.
//   - After. A barrier for loads keeps these before every later load and store. So the check
//     of the last word vouches for them, and a Claim writes only after it has looked.
//
// The words of one line may be read in any order. A Claim allows that: its proof needs only
// that a bit which was seen set was set before the claimant's own atomic write.
#define LOADS_DONE DMB $0x9 // ISHLD

// CONSTANTS puts in V7 the bit of a byte for each shift from 0 to 7, and in R7 the place of each word's top byte.
#define CONSTANTS \
	MOVD  $0x0102040810204080, R7 \
	FMOVD R7, F7                  \
	MOVD  $0x3f372f271f170f07, R7

// LACKING sets in byte w of V4 the probed bit of word w if that is clear, for the line at R3
// and the shifts in R4. One table lookup fetches the eight bytes that are probed, and another
// their bits. A word that is skipped has an index past that table, which gives no bit.
#define LACKING \
	VLD1  (R3), [V0.D2, V1.D2, V2.D2, V3.D2]              \
	LSR   $3, R4, R5                                      \
	AND   $0x0707070707070707, R5                         \
	EOR   R7, R5                                          \
	AND   $0xc7c7c7c7c7c7c7c7, R4                         \
	FMOVD R5, F5                                          \
	FMOVD R4, F4                                          \
	VTBL  V5.B8, [V0.B16, V1.B16, V2.B16, V3.B16], V5.B8 \
	VTBL  V4.B8, [V7.B16], V4.B8                          \
	VAND  V4.B8, V5.B8, V5.B8                             \
	VEOR  V5.B8, V4.B8, V4.B8

// func missing(words *[8]uint64, shifts uint64) uint64
TEXT ·missing(SB), NOSPLIT, $0-24
	MOVD    words+0(FP), R3
	MOVD    shifts+8(FP), R4
	CONSTANTS
	LACKING
	LOADS_DONE
	VCMTST  V4.B8, V4.B8, V4.B8
	VREV64  V7.B8, V7.B8        // 1, 2, 4 and so on
	VAND    V7.B8, V4.B8, V4.B8
	VUADDLV V4.B8, V4
	FMOVD   F4, R0
	MOVD    R0, ret+16(FP)
	RET

// func testLines(body []uint64, lines []Line, found []bool)
TEXT ·testLines(SB), NOSPLIT, $0-72
	MOVD body_base+0(FP), R0
	MOVD lines_base+24(FP), R1
	MOVD lines_len+32(FP), R2
	MOVD found_base+48(FP), R6
	CBZ  R2, done
	CONSTANTS

loop:
	LDP.P  Line__size(R1), (R3, R4)
	ADD    R3<<3, R0, R3
	LACKING
	FMOVD  F4, R4
	CMP    $0, R4
	CSET   EQ, R4
	MOVB.P R4, 1(R6)
	SUB    $1, R2
	CBNZ   R2, loop
	LOADS_DONE

done:
	RET
