"""Strong starts for a QAP. The host steers them, and kernels do the heavy steps."""
