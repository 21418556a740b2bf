// These macros compute a key's cache lines from its hash. R8 must point to the Table.

// SHIFTS sets R9 to shiftsOf(x, y, skips), where x is in R9, y is in DX, and the slice skips is at offset(base).
#define SHIFTS(offset, base) \
	MULXQ (offset+8)(base), AX, DX          \
	MOVQ  offset(base), AX                  \
	ANDNQ SHORT(shortKeys_bitBytes), R9, R9 \
	ORQ   (AX)(DX*8), R9

// LINE computes onlyLine for the hash in DX. It sets CX to the index of the cache line's first word, SI to its address
// and R9 to its shifts. It clobbers AX, BX and DX.
#define LINE \
	MULXQ SHORT(shortKeys_golden), R9, BX \
	MULXQ Prober_lines(R8), DX, CX        \
	SHLQ  $3, CX                          \
	MOVQ  Table_body(R8), SI              \
	LEAQ  (SI)(CX*8), SI                  \
	XORQ  BX, R9                          \
	SHIFTS(Prober_skips, R8)

// NTH computes a key's next cache line, using the LinePlan at R13. R10 holds the high half of the hash. R11 starts as
// the low half, and each NTH advances it to the next value of s in the function draw. NTH sets SI to the cache line's
// byte offset in its page, and leaves x in R9 and y in DX for SHIFTS.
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

// PAGE sets R12 to the byte offset of the key's page, in a filter with the given number of pages. R10 holds the high
// half of the hash.
#define PAGE(pages) \
	MOVQ  R10, DX        \
	MULXQ pages, AX, R12 \
	SHLQ  $12, R12

// ANSWER returns from the function, and reports whether the cache line at SI has all the bits that the shifts in R9
// probe.
#define ANSWER(result) \
	SPREAD                      \
	VPCMPEQD Y0, Y0, Y0         \
	SIGNS((SI), 32(SI), Y1, Y2) \
	ALL_SET                     \
	VZEROUPPER                  \
	SETEQ    result             \
	RET

// FIRST_LINE sets R12 to the address of the key's page, and R13 to the address of the first LinePlan.
#define FIRST_LINE \
	PAGE(Prober_pages(R8))   \
	ADDQ Table_body(R8), R12 \
	MOVQ Prober_plan(R8), R13

// ANSWER_LINES is like ANSWER for a key that has DI cache lines. It does not branch on the data, so all the cache lines
// load at once.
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

// ONE_LINE jumps to the label other unless this is a one-line filter and AVX2 is in use. NEED_AVX2 checks only for
// AVX2.
#define ONE_LINE \
	CMPB Prober_fused(R8), $0 \
	JEQ  other

#define NEED_AVX2 \
	CMPB ·useAVX2(SB), $0 \
	JEQ  other

// STORE_LINE stores a Line at DI, and prefetches its cache line. SI is the index of its first word within the part that
// starts at word first, and R9 holds its shifts. STORE_LINE then advances CX to the next hash and DI to the next Line,
// and decrements R14, which sets the zero flag after the last hash.
#define STORE_LINE(first) \
	ADDQ       first, SI           \
	MOVQ       Table_body(R8), AX  \
	PREFETCHT0 (AX)(SI*8)          \
	MOVQ       SI, Line_word(DI)   \
	MOVQ       R9, Line_shifts(DI) \
	ADDQ       $16, CX             \
	ADDQ       $Line__size, DI     \
	DECQ       R14
