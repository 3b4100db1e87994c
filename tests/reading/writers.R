# Saves each table in a folder in R's usual ways. test_real_writers.py runs it: Rscript writers.R FOLDER
options(width = 500)
for (source in list.files(commandArgs(TRUE)[1], "\\.source$", full.names = TRUE)) {
  frame <- read.delim(source, row.names = 1, colClasses = c(note = "character"), na.strings = "NA")
  out <- function(way) sub("source$", paste0("R ", way), source)
  weights <- grepl("weights", basename(source))
  if (weights) frame$note <- NULL
  write.csv(frame, out("write.csv"))
  write.csv(frame, out("write.csv unnamed"), row.names = FALSE)
  write.csv2(frame, out("write.csv2"))
  write.table(frame, out("write.table"))
  write.table(frame, out("write.table unquoted"), quote = FALSE)
  write.table(frame, out("write.table unnamed"), row.names = FALSE)
  write.table(frame, out("write.table tabs"), sep = "\t")
  write.table(frame, out("write.table tabs unquoted"), sep = "\t", quote = FALSE, na = "")
  write.table(frame, out("write.table commas"), sep = ",")
  capture.output(print(frame), file = out("print"))
  capture.output(print(frame, row.names = FALSE), file = out("print unnamed"))
  capture.output(print(frame, right = FALSE), file = out("print left"))
  if (weights) {
    values <- frame[[1]]
    options(width = 60)
    capture.output(print(values), file = out("vector"))
    # One value under a numeric name is the same text as two values.
    if (length(values) > 1) capture.output(print(setNames(values, rownames(frame))), file = out("named vector"))
    capture.output(print(matrix(values)), file = out("matrix"))
    capture.output(dput(as.numeric(values)), file = out("dput"))
    write(values, out("write"))
    cat(values, file = out("cat"))
    write.table(t(values), out("one row"))
    write.csv(t(values), out("one row csv"))
    write.table(values, out("no header"), col.names = FALSE)
    options(width = 500)
  }
}
