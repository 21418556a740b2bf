//go:build !purego

#include "textflag.h"

// SPLIT reads eight slots, each in one piece, and leaves their high halves in one register and their low halves in another.
#define SPLIT(offset, bucket, high, low) \
	VMOVDQU offset(bucket), Y14      \
	VMOVDQU (offset+32)(bucket), Y15 \
	VSHUFPS $0xDD, Y15, Y14, high    \
	VSHUFPS $0x88, Y15, Y14, low

// MATCH reads the buckets at SI and DI, and compares their fingerprints with AX. That leaves
// the results in Y1 to Y4, and the low halves of the slots in Y5 to Y8.
#define MATCH \
	VMOVD        AX, X0     \
	VPBROADCASTD X0, Y0     \
	SPLIT(0, SI, Y1, Y5)    \
	SPLIT(64, SI, Y2, Y6)   \
	SPLIT(0, DI, Y3, Y7)    \
	SPLIT(64, DI, Y4, Y8)   \
	VPCMPEQD     Y0, Y1, Y1 \
	VPCMPEQD     Y0, Y2, Y2 \
	VPCMPEQD     Y0, Y3, Y3 \
	VPCMPEQD     Y0, Y4, Y4

// GATHER turns four comparisons into a bit for each slot. SPLIT and the packing
// leave the slots in pairs, which the permutation and the shuffle put back in order.
#define GATHER(a, b, c, d, mask) \
	VPACKSSDW b, a, a           \
	VPACKSSDW d, c, c           \
	VPACKSSWB c, a, a           \
	VPERMQ    $0xD8, a, a       \
	VPSHUFB   order<>(SB), a, a \
	VPMOVMSKB a, mask

DATA order<>+0(SB)/8, $0x0b0a030209080100
DATA order<>+8(SB)/8, $0x0f0e07060d0c0504
DATA order<>+16(SB)/8, $0x0b0a030209080100
DATA order<>+24(SB)/8, $0x0f0e07060d0c0504
GLOBL order<>(SB), RODATA|NOPTR, $32

// UNEXPIRED compares the expiries in eight low halves with the time in Y0.
#define UNEXPIRED(low) \
	VPSRLD   $1, low, low \
	VPCMPGTD Y0, low, low

// func survey(first, second *bucket, fingerprint uint32, now seconds) (matching, free uint32)
TEXT ·survey(SB), NOSPLIT, $0-32
	CMPB         ·useAVX2(SB), $0
	JEQ          twin
	MOVQ         first+0(FP), SI
	MOVQ         second+8(FP), DI
	MOVL         fingerprint+16(FP), AX
	MATCH
	GATHER(Y1, Y2, Y3, Y4, AX)
	MOVL         AX, matching+24(FP)
	MOVL         now+20(FP), AX
	VMOVD        AX, X0
	VPBROADCASTD X0, Y0
	UNEXPIRED(Y5)
	UNEXPIRED(Y6)
	UNEXPIRED(Y7)
	UNEXPIRED(Y8)
	GATHER(Y5, Y6, Y7, Y8, AX)
	NOTL         AX
	MOVL         AX, free+28(FP)
	VZEROUPPER
	RET

twin:
	JMP ·surveyGo(SB)

// IF_PRESENT keeps those of eight low halves that have matched and have the present bit, and zeroes the others.
#define IF_PRESENT(matched, low) \
	VPSLLD $31, low, Y0      \
	VPAND  Y0, matched, Y0   \
	VPSRAD $31, Y0, Y0       \
	VPAND  Y0, low, low

// func latest(first, second *bucket, fingerprint uint32) seconds
TEXT ·latest(SB), NOSPLIT, $0-28
	CMPB         ·useAVX2(SB), $0
	JEQ          twin
	MOVQ         first+0(FP), SI
	MOVQ         second+8(FP), DI
	MOVL         fingerprint+16(FP), AX
	MATCH
	IF_PRESENT(Y1, Y5)
	IF_PRESENT(Y2, Y6)
	IF_PRESENT(Y3, Y7)
	IF_PRESENT(Y4, Y8)
	VPMAXUD      Y6, Y5, Y5
	VPMAXUD      Y8, Y7, Y7
	VPMAXUD      Y7, Y5, Y5
	VEXTRACTI128 $1, Y5, X6
	VPMAXUD      X6, X5, X5
	VPSHUFD      $0x4E, X5, X6
	VPMAXUD      X6, X5, X5
	VPSHUFD      $0xB1, X5, X6
	VPMAXUD      X6, X5, X5
	VMOVD        X5, AX
	SHRL         $1, AX
	MOVL         AX, ret+24(FP)
	VZEROUPPER
	RET

twin:
	JMP ·latestGo(SB)

// ALSO_HOLDS adds the comparison of four more slots to that in Y1.
#define ALSO_HOLDS(offset, bucket) \
	VPCMPEQD offset(bucket), Y0, Y2 \
	VPOR     Y2, Y1, Y1

// func holds(first, second *bucket, fingerprint uint32) bool
TEXT ·holds(SB), NOSPLIT, $0-25
	CMPB         ·useAVX2(SB), $0
	JEQ          twin
	MOVQ         first+0(FP), SI
	MOVQ         second+8(FP), DI
	MOVL         fingerprint+16(FP), AX
	VMOVD        AX, X0
	VPBROADCASTD X0, Y0
	VPCMPEQD     (SI), Y0, Y1
	ALSO_HOLDS(32, SI)
	ALSO_HOLDS(64, SI)
	ALSO_HOLDS(96, SI)
	ALSO_HOLDS(0, DI)
	ALSO_HOLDS(32, DI)
	ALSO_HOLDS(64, DI)
	ALSO_HOLDS(96, DI)
	VTESTPD      Y1, Y1 // It looks only at the high half of each slot.
	SETNE        ret+24(FP)
	VZEROUPPER
	RET

twin:
	JMP ·holdsGo(SB)

// func prefetchBuckets(first, second *bucket)
TEXT ·prefetchBuckets(SB), NOSPLIT, $0-16
	MOVQ       first+0(FP), SI
	MOVQ       second+8(FP), DI
	PREFETCHT0 (SI)
	PREFETCHT0 64(SI)
	PREFETCHT0 (DI)
	PREFETCHT0 64(DI)
	RET
