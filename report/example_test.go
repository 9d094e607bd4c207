package report_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
	"github.com/osscp/osscp-go/report"
)

func ExampleWrite() {
	file, err := problems.Example("terrain")
	if err != nil {
		log.Fatal(err)
	}
	// Record keeps the iterations that the page's slider plays.
	result, err := osscp.Solve(context.Background(), file.Problem, osscp.Options{Record: true})
	if err != nil {
		log.Fatal(err)
	}
	for _, format := range []string{"csv", "html"} {
		var out strings.Builder // or a file
		if err := report.Write(&out, format, file.Problem, result); err != nil {
			log.Fatal(err)
		}
		firstLine, _, _ := strings.Cut(out.String(), "\n")
		fmt.Println(firstLine)
	}
	// Output:
	// time,x,y,theta,omega
	// <!DOCTYPE html>
}
