// lwIP asks each port for this file. Its defaults suit GCC, except that they print.
#define LWIP_NOASSERT
#define LWIP_PLATFORM_DIAG(message)
