# run.sh builds this program outside the checkout. The target only tells the linters how.
add_library(packaging_program OBJECT EXCLUDE_FROM_ALL program.c)
target_link_libraries(packaging_program PRIVATE limpet::limpet)
