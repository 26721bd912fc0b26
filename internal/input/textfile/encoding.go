package textfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// ErrCodePage ends the error for a file whose code page is neither declared nor safe to assume.
var ErrCodePage = errors.New("save it as UTF-8")

// windowsNames has the code pages that Windows numbers, and the web knows by other names.
var windowsNames = map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5"}

// Encoding finds an encoding by a name such as windows-1251, cp850 or shift_jis.
func Encoding(name string) (encoding.Encoding, error) {
	label := strings.ToLower(name)
	if other, ok := windowsNames[label]; ok {
		label = other
	}
	if found, err := htmlindex.Get(label); err == nil && found != encoding.Replacement {
		return found, nil
	}
	if found, err := ianaindex.IANA.Encoding(label); err == nil && found != nil {
		return found, nil
	}
	return nil, fmt.Errorf("%q is not a known encoding: write one such as utf-8, windows-1252 or shift_jis", name)
}

// wideEncoding recognizes UTF-16 and UTF-32 by their marks, and UTF-16 also by the zero half
// of a first character that is ASCII.
func wideEncoding(data string) encoding.Encoding {
	switch {
	case len(data) < 2:
		return nil
	case strings.HasPrefix(data, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(data, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(data, "\xff\xfe"), data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(data, "\xfe\xff"), data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

var xmlDeclaration = regexp.MustCompile(`^\s*<\?xml\s[^>]{0,100}encoding\s*=\s*["']([^"']{1,40})["']`)

// declaredEncoding is the code page that the user or an XML declaration names, or nil.
// A byte-order mark overrules both. So does valid UTF-8 a declaration: editors leave those stale.
func declaredEncoding(data, given string) (encoding.Encoding, error) {
	if match := xmlDeclaration.FindStringSubmatch(data); match != nil && given == "" && !utf8.ValidString(data) {
		given = match[1]
	}
	if given == "" || strings.HasPrefix(data, "\ufeff") || strings.HasPrefix(strings.ToLower(given), "utf") {
		return nil, nil
	}
	return Encoding(given)
}

// assumeWestern reads text that is not UTF-8 as Windows-1252, if that is plausible, and says so.
func assumeWestern(name, data string) (File, error) {
	var bad, good int // the first lines beyond ASCII that are not, and that are, valid UTF-8
	var sample string
	number := 0
	for line := range strings.Lines(data) {
		number++
		switch valid := utf8.ValidString(line); {
		case !valid && bad == 0:
			bad, sample = number, strings.TrimSpace(line)
			sample = sample[:min(len(sample), 256)]
		case valid && good == 0 && utf8.RuneCountInString(line) < len(line):
			good = number
		}
	}
	var text string
	err := ErrCodePage
	if !hasForeignWord(data) { // before decoding, which makes such data two or three times as large
		memory.Expect(copies * int64(len(data)))
		text, err = charmap.Windows1252.NewDecoder().String(data)
	}
	if err != nil || strings.ContainsRune(text, utf8.RuneError) {
		return File{}, fmt.Errorf("%s:%d: %.60q is not UTF-8, and the file does not say which code page it is in: %w", name, bad, sample, ErrCodePage)
	}
	if good != 0 { // one name could be spelt in both ways, and would become two nodes
		return File{}, fmt.Errorf("%s:%d: %.60q is not UTF-8, though line %d is: %w", name, bad, sample, good, ErrCodePage)
	}
	sample, _ = charmap.Windows1252.NewDecoder().String(sample) // it is part of what was just decoded
	return File{text, []string{fmt.Sprintf("%s:%d: the file is not UTF-8, so Windows-1252 is assumed, which gives %.60q", name, bad, sample)}}, nil
}

// hasForeignWord looks for four bytes beyond ASCII in a row. Western words hardly have them;
// Cyrillic, Greek and East Asian ones nearly always do.
func hasForeignWord(data string) bool {
	run := 0
	for i := range len(data) {
		if run++; data[i] < utf8.RuneSelf {
			run = 0
		}
		if run == 4 {
			return true
		}
	}
	return false
}
