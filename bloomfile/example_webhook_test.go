package bloomfile_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

// A webhook handles each event once, however often the sender delivers it, and loses no event when
// handling fails. Every process of the service opens the same file.
type webhook struct {
	seen   *bloomfile.TTLFilter
	handle func(ctx context.Context, body io.Reader) error
}

// handlerTimeout is much shorter than the lease, so the claim outlasts any handler that respects
// its context.
const handlerTimeout, lease = 30 * time.Second, time.Minute

func (h *webhook) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// A real service checks the sender's signature first, or anyone could mark an event as handled.
	id := r.Header.Get("Webhook-Id")
	if id == "" {
		http.Error(w, "the event has no id", http.StatusBadRequest)
		return
	}
	claim, err := h.seen.ClaimString(id, lease)
	switch {
	case errors.Is(err, bloomfile.ErrPresent): // The event has been handled, so the sender may stop.
		w.WriteHeader(http.StatusNoContent)
		return
	case errors.Is(err, bloomfile.ErrClaimed): // Another worker is handling the event, and may still fail.
		http.Error(w, "the event is being handled; try again", http.StatusServiceUnavailable)
		return
	case err != nil:
		log.Print(err)
		http.Error(w, "try again", http.StatusServiceUnavailable)
		return
	}
	defer func() { // This also runs after a panic. If the process is killed, the lease expires instead.
		if err := claim.Release(); err != nil {
			log.Print(err)
		}
	}()

	ctx, cancel := context.WithTimeout(r.Context(), handlerTimeout)
	defer cancel()
	if err := h.handle(ctx, r.Body); err != nil {
		http.Error(w, "the event was not handled; try again", http.StatusInternalServerError)
		return
	}
	if err := claim.Done(); err != nil { // The work is done, so the response is still a success.
		log.Print(err)
	}
	w.WriteHeader(http.StatusOK)
}

// The first delivery fails, the second is handled, and the third is dropped as a duplicate.
func Example_webhook() {
	path, remove := scratchPath("events.bits")
	defer remove()

	// The TTL must be longer than the period in which the sender retries.
	seen, err := bloomfile.OpenOrCreateTTL(path, bloomfile.Config{TTL: 7 * 24 * time.Hour})
	if err != nil {
		log.Fatal(err)
	}
	defer seen.Close()

	databaseIsDown := true
	service := &webhook{seen, func(context.Context, io.Reader) error {
		if databaseIsDown {
			return errors.New("the database is down")
		}
		fmt.Println("handled")
		return nil
	}}
	for range 3 {
		request, response := httptest.NewRequestWithContext(context.Background(), http.MethodPost, "/", nil), httptest.NewRecorder()
		request.Header.Set("Webhook-Id", "order-1")
		service.ServeHTTP(response, request)
		fmt.Println(response.Code)
		databaseIsDown = false
	}
	// Output:
	// 500
	// handled
	// 200
	// 204
}
