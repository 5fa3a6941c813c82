"""Readers, writers, generators and converters: one module for each format."""
