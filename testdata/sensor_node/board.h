// The registers that the firmware uses. Setting the peripherals up is left out.
#include <stdint.h>

#define ADC_DATA (*(volatile uint32_t *)0x40012440)
#define SPI_STATUS (*(volatile uint32_t *)0x40013008)
#define SPI_DATA (*(volatile uint8_t *)0x4001300c)
#define SPI_READY 2
