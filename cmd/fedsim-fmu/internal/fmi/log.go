//go:build (linux || darwin) && (amd64 || arm64)

package fmi

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/fedsim-rti/fedsim/internal/input/fmu"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// logger takes an FMU's messages, from any of its threads.
type logger struct {
	to        io.Writer
	variables []*fmu.Variable

	mu    sync.Mutex
	fault string // the last message about one
}

// plain is FMI 3's callback.
func (l *logger) plain(_ uintptr, s int32, _, message uintptr) { l.write(status(s), goString(message)) }

// variadic is FMI 2's callback, which ends as printf does. It declares the registers and the
// first words of the stack in which the further arguments may be.
func (l *logger) variadic(_, _ uintptr, s int32, _, format uintptr, f0, f1, f2, f3, f4, f5, f6, f7 float64,
	w0, w1, w2, w3, w4, w5, w6, w7, w8, w9, w10, w11, w12, w13, w14, w15, w16, w17, w18, w19 uintptr) {
	const fixed = 5
	args := newArguments(fixed, []float64{f0, f1, f2, f3, f4, f5, f6, f7},
		[]uintptr{w0, w1, w2, w3, w4, w5, w6, w7, w8, w9, w10, w11, w12, w13, w14, w15, w16, w17, w18, w19})
	l.write(status(s), reference.ReplaceAllStringFunc(sprintf(goString(format), args), l.name))
}

// reference is how a message of FMI 2 names a variable, as in #r12#, or writes a #.
var reference = regexp.MustCompile(`##|#[ribs][0-9]+#`)

func (l *logger) name(written string) string {
	if written == "##" {
		return "#"
	}
	kinds := map[fmu.Type]byte{fmu.Float64: 'r', fmu.Int32: 'i', fmu.Enumeration: 'i', fmu.Boolean: 'b', fmu.String: 's'}
	number, err := strconv.ParseUint(written[2:len(written)-1], 10, 32)
	for _, v := range l.variables {
		if err == nil && v.Reference == uint32(number) && kinds[v.Type] == written[1] {
			return v.Name
		}
	}
	return written
}

func (l *logger) write(s status, message string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	message, prefix := strings.TrimRight(message, "\r\n"), ""
	if s != statusOK {
		prefix = strings.ToLower(s.String()) + ": "
	}
	if s >= statusDiscard {
		l.fault = message
	}
	for line := range strings.SplitSeq(message, "\n") {
		fmt.Fprintln(l.to, prefix+text.Printable(strings.TrimSuffix(line, "\r")))
	}
}

// lastFault is for the end of an error, which reaches those who don't see the log.
func (l *logger) lastFault() (suffix string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.fault != "" {
		suffix, l.fault = text.Shorten(fmt.Sprintf(", saying %q", l.fault)), ""
	}
	return suffix
}
