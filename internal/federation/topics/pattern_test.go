package topics

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func TestMatchAgreesWithARegularExpression(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() string {
		text := make([]byte, random.IntN(7))
		for i := range text {
			text[i] = "aa/[**"[random.IntN(6)]
		}
		return string(text)
	}
	for range 5000 {
		pattern, topic := draw(), draw()
		want := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "$").MatchString(topic)
		if Match(pattern, topic) != want {
			t.Fatalf("Match(%q, %q) is %v", pattern, topic, !want)
		}
	}
}
