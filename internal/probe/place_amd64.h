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
	MULXQ LinePlan_Count(R13), DX, SI  \
	ADDQ  LinePlan_First(R13), SI      \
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

// FIRST_LINE sets R12 to the address of the hash's page, and R13 to the plan of its first line.
#define FIRST_LINE \
	PAGE(Prober_pages(R8))   \
	ADDQ Table_body(R8), R12 \
	MOVQ Prober_plan(R8), R13

// ANSWER_LINES is ANSWER for the DI lines of a hash. It has no branch on the data, so that all load at once.
#define ANSWER_LINES(result) \
	FIRST_LINE                                \
	VPCMPEQD Y0, Y0, Y0                       \
	VPXOR    Y5, Y5, Y5                       \
nextLine:                                     \
	NTH                                       \
	SHIFTS(LinePlan_skips, R13)               \
	SPREAD                                    \
	SIGNS((R12)(SI*1), 32(R12)(SI*1), Y1, Y2) \
	VPOR     Y3, Y5, Y5                       \
	VPOR     Y4, Y5, Y5                       \
	ADDQ     $LinePlan__size, R13             \
	DECQ     DI                               \
	JNZ      nextLine                         \
	VTESTPD  Y5, Y5                           \
	VZEROUPPER                                \
	SETEQ    result                           \
	RET

// ONE_LINE and NEED_AVX2 leave for the label other unless the kernel suits the filter, or the CPU.
#define ONE_LINE \
	CMPB Prober_fused(R8), $0 \
	JEQ  other

#define NEED_AVX2 \
	CMPB ·useAVX2(SB), $0 \
	JEQ  other

// STORE_LINE stores at DI the line at word SI of a part, with the shifts in R9, and starts
// loading it. It moves on to the next hash at CX, and sets the zero flag if R14 has none left.
#define STORE_LINE(first) \
	ADDQ       first, SI           \
	MOVQ       Table_body(R8), AX  \
	PREFETCHT0 (AX)(SI*8)          \
	MOVQ       SI, Line_word(DI)   \
	MOVQ       R9, Line_shifts(DI) \
	ADDQ       $16, CX             \
	ADDQ       $Line__size, DI     \
	DECQ       R14
