// casbin MODEL POLICY REQUESTS prints each answer, and the nanoseconds for one.
package main

import (
	"encoding/json"
	"log"
	"os"
	"time"

	"github.com/casbin/casbin/v2"
)

type facts struct {
	Env, Team, Tier, SubjectTeam string
	Severity                     float64
	Mfa                          bool
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	var requests []struct {
		Subject, Scope, Resource string
		Facts                    facts
	}
	enforcer, err := casbin.NewEnforcer(os.Args[1], os.Args[2])
	must(err)
	text, err := os.ReadFile(os.Args[3])
	must(err)
	must(json.Unmarshal(text, &requests))

	answers := make([]bool, len(requests))
	start := time.Now()
	for i, request := range requests {
		answers[i], err = enforcer.Enforce(request.Subject, request.Resource, request.Scope, request.Facts)
		must(err)
	}
	each := time.Since(start).Nanoseconds() / int64(len(requests))
	must(json.NewEncoder(os.Stdout).Encode(map[string]any{"answers": answers, "time": each}))
}
