//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "hash_amd64.h"
#include "line_amd64.h"
#include "place_amd64.h"

// PARTS loads the arguments of a kernel that takes a hash and a list of parts. DI points to the next part, and R14
// counts the remaining parts. It jumps to done if there are none, and to several unless this is a one-line filter.
#define PARTS \
	MOVQ  t+0(FP), R8           \
	MOVQ  h_Hi+8(FP), R10       \
	MOVQ  h_Lo+16(FP), R11      \
	MOVQ  parts_base+24(FP), DI \
	MOVQ  parts_len+32(FP), R14 \
	MOVQ  Prober_plan(R8), R13  \
	MOVQ  Table_body(R8), BX    \
	TESTQ R14, R14              \
	JZ    done                  \
	CMPQ  (Prober_plan+8)(R8), $1 \
	JNE   several

#define NEXT_PART(label) \
	ADDQ $Part__size, DI \
	DECQ R14             \
	JNZ  label

// PART_LINE is for a one-line filter. It sets SI to the index of the first word of the key's cache line in the part at
// DI, and DX to the y that SHIFTS needs.
#define PART_LINE \
	MOVQ  Part_Pages(DI), DX \
	SHLQ  $6, DX             \
	MULXQ R10, DX, SI        \
	SHLQ  $3, SI             \
	ADDQ  Part_First(DI), SI

// PART_PAGE sets R12 to the byte offset in the body of the key's page in the part at DI.
#define PART_PAGE \
	PAGE(Part_Pages(DI))    \
	MOVQ Part_First(DI), AX \
	LEAQ (R12)(AX*8), R12

// func prefetchParts(t *Table, h Hash, parts []Part)
TEXT ·prefetchParts(SB), NOSPLIT, $0-48
	NEED_AVX2
	PARTS

only:
	PART_LINE
	PREFETCHT0 (BX)(SI*8)
	NEXT_PART(only)

done:
	RET

several:
	NTH
	ADDQ SI, BX

first:
	PART_PAGE
	PREFETCHT0 (BX)(R12*1)
	NEXT_PART(first)
	RET

other:
	JMP ·prefetchPartsGo(SB)

// Most parts do not contain the key, so the CPU predicts the branches and overlaps the loads.
// func findInParts(t *Table, h Hash, parts []Part) int
TEXT ·findInParts(SB), NOSPLIT, $0-56
	NEED_AVX2
	VPCMPEQD Y0, Y0, Y0
	PARTS
	MOVQ     R10, DX
	MULXQ    SHORT(shortKeys_golden), AX, CX
	XORQ     AX, CX

only:
	PART_LINE
	MOVQ CX, R9
	SHIFTS(Prober_skips, R8)
	SPREAD
	SIGNS((BX)(SI*8), 32(BX)(SI*8), Y1, Y2)
	ALL_SET
	JEQ  done
	NEXT_PART(only)

done:
	VZEROUPPER
	MOVQ parts_len+32(FP), AX
	SUBQ R14, AX
	MOVQ AX, ret+48(FP)
	RET

	// A key's first cache line has the same offset in its page, and the same probed bits, in every part.
several:
	NTH
	ADDQ    SI, BX
	SHIFTS(LinePlan_skips, R13)
	SPREAD
	VMOVDQA Y1, Y5
	VMOVDQA Y2, Y6

first:
	PART_PAGE
	SIGNS((BX)(R12*1), 32(BX)(R12*1), Y5, Y6)
	ALL_SET
	JEQ passed

lacks:
	NEXT_PART(first)
	JMP done

passed:
	ADDQ Table_body(R8), R12
	MOVQ h_Lo+16(FP), R11
	ADDQ SHORT(shortKeys_golden), R11
	MOVQ Prober_plan(R8), R13
	MOVQ (Prober_plan+8)(R8), CX

later:
	DECQ CX
	JZ   done
	ADDQ $LinePlan__size, R13
	NTH
	SHIFTS(LinePlan_skips, R13)
	SPREAD
	SIGNS((R12)(SI*1), 32(R12)(SI*1), Y1, Y2)
	ALL_SET
	JEQ  later
	JMP  lacks

other:
	JMP ·findInPartsGo(SB)
