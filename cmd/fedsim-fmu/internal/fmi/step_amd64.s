//go:build linux || darwin

#include "textflag.h"

// See stepShim in step.go. The first six integers are in registers, and the rest above the return address.
TEXT shim<>(SB), NOSPLIT|NOFRAME, $0-0
	MOVQ 8(SP), X0
	MOVQ 16(SP), X1
	MOVQ 24(SP), R11
	JMP  R11

GLOBL ·stepShim(SB), NOPTR|RODATA, $8
DATA ·stepShim(SB)/8, $shim<>(SB)
