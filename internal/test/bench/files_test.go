package bench

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

// BenchmarkFiles shows that the server's memory does not follow the size of a file.
func BenchmarkFiles(b *testing.B) {
	parley := Build(b.TempDir())
	for _, place := range []string{"database", "s3"} {
		for _, megabytes := range []int64{10, 500} {
			b.Run(fmt.Sprintf("%s/%dMiB", place, megabytes), func(b *testing.B) {
				flags := []string{"--database=" + Database(b), "--max-file-bytes=1000000000"}
				if place == "s3" {
					flags = append(flags, NewS3(b).Flags...)
				}
				server := parley.Serve(b, flags...)
				owner, size := parley.Owner(server, flags[0]), megabytes<<20
				c, began := owner.Start(owner.NewProject(), nil), time.Now()
				id := Must(owner.Stream(c.UploadPath("data"), io.LimitReader(rand.NewChaCha8([32]byte{}), size), size)).Under(201).Text("id")
				b.ReportMetric(float64(megabytes)/time.Since(began).Seconds(), "up-MiB/s")

				link, began := owner.SendFiles(c, "USER", id).Text("message.attachments.0.url"), time.Now()
				response := Must(http.DefaultClient.Do(Must(http.NewRequestWithContext(b.Context(), http.MethodGet, link, nil)))) //nolint:bodyclose // it is
				defer response.Body.Close()
				Equal(b, Must(io.Copy(io.Discard, response.Body)), size)
				b.ReportMetric(float64(megabytes)/time.Since(began).Seconds(), "down-MiB/s")
				b.ReportMetric(ResidentKB(server.PID(), "VmHWM")/1024, "peak-MB")
			})
		}
	}
}
