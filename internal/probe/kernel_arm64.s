//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Memory order. The Go kernel reads a cache line with eight load-acquires. These kernels use plain loads, and an
// ordering on each side of them gives the callers everything that they rely on:
//
//   - Before the loads. Anything that must be read first, such as the growth word, the head of an expiring filter's
//     ring or the user's own lock, is read with a load-acquire, and no later load can be reordered before that. So a
//     lookup finds every key whose Add has returned.
//   - After the loads. A load barrier orders them before every later load and store. So the check of the file's last
//     word covers them, and a Claim writes only after it has read.
//
// The words of one cache line may be read in any order. That is safe for a Claim, whose proof requires only that a bit
// which a writer saw set was set before that writer's own atomic write.
#define LOADS_DONE DMB $0x9 // ISHLD

// CONSTANTS loads V7 with a table that maps each shift from 0 to 7 to the bit that it selects in a byte. It loads R7
// with the offset of each word's top byte in the cache line.
#define CONSTANTS \
	MOVD  $0x0102040810204080, R7 \
	FMOVD R7, F7                  \
	MOVD  $0x3f372f271f170f07, R7

// LACKING finds the missing bits of the cache line at R3, for the shifts in R4. Byte w of V4 becomes nonzero if the
// probed bit of word w is clear. One table lookup fetches the eight bytes that contain the probed bits, and a second
// fetches their bit masks. For a word that is not probed, the index is past the end of the second table, so its mask is
// zero.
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
