"""What `import myoforge` offers."""
