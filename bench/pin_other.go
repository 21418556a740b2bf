//go:build !linux

package main

func pinToCore(int) error { return nil }
