// From a hash to a line. R8 points to the Table.

// SHIFTS is shiftsOf the x in R9 and the y in DX, by the table of skips at offset(base). It sets R9.
#define SHIFTS(offset, base) \
	MULXQ (offset+8)(base), AX, DX          \
	MOVQ  offset(base), AX                  \
	ANDNQ SHORT(shortKeys_bitBytes), R9, R9 \
	ORQ   (AX)(DX*8), R9

// LINE is onlyLine of the hash in DX. It sets CX to the line's word, SI to its
// address and R9 to its shifts, and changes AX, BX and DX.
#define LINE \
	MULXQ SHORT(shortKeys_golden), R9, BX \
	MULXQ Prober_lines(R8), DX, CX        \
	SHLQ  $3, CX                          \
	MOVQ  Table_body(R8), SI              \
	LEAQ  (SI)(CX*8), SI                  \
	XORQ  BX, R9                          \
	SHIFTS(Prober_skips, R8)

// NTH finds the next line of the hash whose high half is in R10, by the plan at R13.
// R11 starts as the low half, and becomes each s of draw in turn. It sets SI to the
// line's place in its page, in bytes, and leaves R9 and DX for SHIFTS.
#define NTH \
	ADDQ  SHORT(shortKeys_golden), R11 \
	MOVQ  R11, DX                      \
	XORQ  R10, DX                      \
	MULXQ R11, AX, R9                  \
	XORQ  AX, R9                       \
	MOVQ  R9, DX                       \
	IMULQ SHORT(shortKeys_golden), DX  \
	MULXQ linePlan_count(R13), DX, SI  \
	ADDQ  linePlan_first(R13), SI      \
	SHLQ  $6, SI

// PAGE sets R12 to the place, in bytes, of that hash's page among so many.
#define PAGE(pages) \
	MOVQ  R10, DX        \
	MULXQ pages, AX, R12 \
	SHLQ  $12, R12

// ANSWER returns whether the line at SI has the bits of the shifts in R9.
#define ANSWER(result) \
	SPREAD                      \
	VPCMPEQD Y0, Y0, Y0         \
	SIGNS((SI), 32(SI), Y1, Y2) \
	ALL_SET                     \
	VZEROUPPER                  \
	SETEQ    result             \
	RET

// ONE_LINE and NEED_AVX2 leave for the label other unless the kernel suits the filter, or the CPU.
#define ONE_LINE \
	CMPB Prober_fused(R8), $0 \
	JEQ  other

#define NEED_AVX2 \
	CMPB ·level(SB), $const_levelGo \
	JEQ  other
