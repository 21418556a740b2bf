package main

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"os/exec"
	"strings"
	"time"
)

// A redisClient does the least that a client can, so that the time is that of the server and the socket.
type redisClient struct{ *bufio.ReadWriter }

// startRedis starts a server of its own that listens only on a Unix socket, and keeps nothing on disk.
func startRedis(socket string) (client redisClient, stop func(), err error) {
	if _, err := exec.LookPath("redis-server"); err != nil {
		return client, nil, fmt.Errorf("%w: the rest needs redis-server", errSkip)
	}
	ctx, cancel := context.WithCancel(context.Background())
	server := exec.CommandContext(ctx, "redis-server", "--port", "0", "--unixsocket", socket, "--save", "", "--enable-debug-command", "yes")
	end := func() { cancel(); _ = server.Wait() }
	if err = server.Start(); err != nil {
		cancel()
		return client, nil, err
	}
	for range 100 {
		time.Sleep(20 * time.Millisecond)
		var conn net.Conn
		if conn, err = new(net.Dialer).DialContext(ctx, "unix", socket); err == nil {
			return redisClient{bufio.NewReadWriter(bufio.NewReader(conn), bufio.NewWriter(conn))}, func() { _ = conn.Close(); end() }, nil
		}
	}
	end()
	return client, nil, err
}

// call sends a command, and fails unless its answer is want.
func (c redisClient) call(want string, words ...string) error {
	_, _ = fmt.Fprintf(c, "*%d\r\n", len(words)) // Flush returns any error.
	for _, word := range words {
		_, _ = fmt.Fprintf(c, "$%d\r\n%s\r\n", len(word), word)
	}
	if err := c.Flush(); err != nil {
		return err
	}
	got, err := c.ReadString('\n')
	if err == nil && strings.TrimSpace(got) != want {
		err = fmt.Errorf("the server answered %q to %s", got, words[0])
	}
	return err
}
