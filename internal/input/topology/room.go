package topology

import (
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/textfile"
)

// This file estimates the address space that reading a file takes, so that one which can't fit
// is refused at once, and does not end in Go's stack dump.

// shape says how a format spells its nodes and links, and what they take while it is read.
type shape struct {
	marks                []string // each node or link has one of these
	ends                 string   // bytes that end an element or a row, which is read as a whole
	markBytes, wordBytes int64
}

var (
	gmlShape  = shape{[]string{"["}, "[]", 400, 60}
	jsonShape = shape{[]string{"{", "[", ","}, "{}[],", elementBytes, 60}
	xmlShape  = shape{[]string{"node", "edge", "link"}, "<", 450, 30}
	rowShape  = shape{[]string{"\n"}, "\n", elementBytes, 30}
	dotShape  = shape{[]string{"--", "->", "\n", ";"}, "\n;{} ", elementBytes, 400}
	// A row of neighbours has a link in each word.
	neighbourShape = shape{[]string{"\n"}, "\n", elementBytes, 300}
)

const (
	// textCopies allows for a decoder's buffer, which doubles, and for the names that are kept.
	textCopies = 6
	// pieceCopies is for the longest element or row, which may be split into words of one letter.
	pieceCopies = 50
	// attributeBytes is the size of an attribute.
	attributeBytes = 56
	// mostPerByte is more than any estimate comes to, so that a file with ample room is not scanned.
	mostPerByte = 2500
)

// need returns the bytes that reading a text would take, and the line of a piece that takes most of them, or 0.
func (s shape) need(text string) (bytes int64, line int) {
	var isEnd, isGap [256]bool
	for _, b := range []byte(s.ends) {
		isEnd[b] = true
	}
	for _, b := range []byte(" \t\n\",:|") {
		isGap[b] = true
	}
	var words, marks int64
	start, longest, longestAt, inGap := 0, 0, 0, true
	for i := range len(text) {
		b := text[i]
		if inGap && !isGap[b] {
			words++
		}
		if inGap = isGap[b]; isEnd[b] {
			start = i + 1
		} else if i-start > longest {
			longest, longestAt = i-start, start
		}
	}
	for _, mark := range s.marks {
		marks += int64(strings.Count(text, mark))
	}
	if s.ends == jsonShape.ends { // a comma before a key starts no element
		marks = max(marks-int64(strings.Count(text, `":`)), int64(strings.Count(text, "{")))
	}
	// GraphML copies its defaults to every element.
	defaults := int64(min(strings.Count(text, "<default"), 2*maxAttributes))
	whole := max(marks*(s.markBytes+defaults*attributeBytes)+words*s.wordBytes, textCopies*int64(len(text)))
	piece := pieceCopies * int64(longest)
	if piece > whole {
		return whole + piece, 1 + strings.Count(text[:longestAt], "\n")
	}
	return whole + piece, 0
}

// checkRoom refuses a text that the process has no address space to read.
func (d *Draft) checkRoom(s shape, text string) error {
	if textfile.Fits(mostPerByte*int64(len(text))) == nil {
		return nil
	}
	bytes, line := s.need(text)
	switch err := textfile.Fits(bytes); {
	case err == nil:
		return nil
	case line > 0:
		return d.errorf(line, "the value, element or row that starts here is so long that it %w", err)
	default:
		return d.errorf(1, "reading so large a network %w", err)
	}
}
