package traffic

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// goalScanner cuts a GOAL trace into words. It keeps its first error, so that a row can be read without a check at each word.
type goalScanner struct {
	text, before string // what is left, and was before the last word
	line         int
	err          error
}

func (s *goalScanner) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// nextRow passes over the ends of lines, and reports whether a word follows.
func (s *goalScanner) nextRow() bool {
	for s.skipBlanks(); s.text != "" && s.text[0] == '\n'; s.skipBlanks() {
		s.text, s.line = s.text[1:], s.line+1
	}
	return s.text != ""
}

func (s *goalScanner) skipBlanks() {
	for s.text != "" {
		switch c := s.text[0]; {
		case c == ' ' || c == '\t':
			s.text = s.text[1:]
		case c == '#' || c == '/' && strings.HasPrefix(s.text, "//"):
			comment, _, _ := strings.Cut(s.text, "\n")
			s.text = s.text[len(comment):]
		case c == '/' && strings.HasPrefix(s.text, "/*"):
			comment, rest, closed := strings.Cut(s.text[2:], "*/")
			if s.text = rest; closed {
				s.line += strings.Count(comment, "\n")
			} else {
				s.fail(errors.New("the comment never ends: close it with */"))
			}
		default:
			return
		}
	}
}

// word is empty at the end of a row.
func (s *goalScanner) word() string {
	if s.skipBlanks(); s.text == "" || s.text[0] == '\n' {
		return ""
	}
	end := 1
	for !endsWord[s.text[0]] && end < len(s.text) && !endsWord[s.text[end]] {
		end++
	}
	word := s.text[:end]
	s.before, s.text = s.text, s.text[end:]
	return word
}

// anyWord stands for any sender or tag.
const anyWord = "-1"

var endsWord = [256]bool{' ': true, '\t': true, '\n': true, ':': true, '{': true, '}': true, '/': true, '#': true}

func (s *goalScanner) expect(want string) {
	if word := s.word(); word != want {
		s.fail(fmt.Errorf("%.40q is where %q should be, as in send 1000b to 1 or recv 1000b from 0", word, want))
	}
}

func (s *goalScanner) number(what, word string, most uint64) uint64 {
	if digits, joined := strings.CutSuffix(word, "nic"); joined && what == "cpu" { // ATLAHS leaves out that space
		word, s.text = digits, s.before[len(digits):]
	}
	n, err := strconv.ParseUint(word, 10, 64)
	if err != nil || n > most {
		s.fail(fmt.Errorf("%s is %.40q: write a whole number from 0 to %d", what, word, most))
		return 0
	}
	return n
}

// size reads bytes, as in 1000b or 1000 b.
func (s *goalScanner) size(most int64) int64 {
	digits, joined := strings.CutSuffix(s.word(), "b")
	size := s.number("the size before b", digits, uint64(most))
	if !joined {
		s.expect("b")
	}
	return int64(size)
}

// goalTags fits tags into 32 bits. ATLAHS joins several numbers into one, so the large ones are numbered from firstLargeTag.
type goalTags struct {
	byFlow  []uint32
	numbers map[uint64]uint32
	large   []uint64
}

const firstLargeTag = 1 << 31

func (t *goalTags) short(tag uint64) uint32 {
	if tag < firstLargeTag {
		return uint32(tag)
	}
	if t.numbers == nil {
		t.numbers = map[uint64]uint32{}
	}
	if t.numbers[tag] == 0 {
		t.numbers[tag], t.large = firstLargeTag+uint32(len(t.large)), memory.Append(t.large, tag)
	}
	return t.numbers[tag]
}

func (t *goalTags) written(short uint32) uint64 {
	if short < firstLargeTag {
		return uint64(short)
	}
	return t.large[short-firstLargeTag]
}
