"""Formats that are recognised and not read: how a file starts, what it is, and the way out."""

_EXPORT = "Export the data as CSV"
_BIBLIOGRAPHY = "Export the records as CSV or tab-delimited text, and name the column of members"

# Matched against the bytes.
BINARY_REFUSALS = {
    r"(?s).{257}ustar[\0 ]": "a tar archive. Unpack it, and give one file or folder",
    r"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    r"Rar!\x1a": "a RAR archive. Unpack it",
    r"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or use gzip",
    r"\x04\x22\x4d\x18": "compressed with LZ4. Unpack it, or use gzip",
    r"PK\x03\x04": f"an office document, but no xlsx or ods workbook. {_EXPORT}",
    r"%PDF-": "a PDF. Export the data as CSV or xlsx",
    r"\{\\rtf": "rich text. Save it as plain text",
    r"(\xef\xbb\xbf)?<(\?xml|graphml|gexf)": "XML. Export the data as CSV, xlsx or JSON",
    r"(?i)(\xef\xbb\xbf)?<(!doctype|html[ >]\s*[<a-z]+[=:e])": "a web page. Download the raw file",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file with git lfs pull",
    r"\0\x01\0\0Standard (Jet|ACE)": "an Access database. Export the table as CSV",
    r"ARROW1\0|FEA1\0": "an Arrow or Feather file. Save it as Parquet, or give the table to hyperset.fit",
    r"Obj\x01": f"an Avro file. {_EXPORT} or Parquet",
    r"\x89HDF": f"an HDF5 file. {_EXPORT} or Parquet",
    r"\x93NUMPY": f"a NumPy array. {_EXPORT}, or give the array to hyperset.fit",
    r"\x80[\x02-\x05][\x95\]}(c]": f"a Python pickle, which could run code. {_EXPORT} or JSON",
    r"RD[XA][23]\n|X\n\0\0\0": f"R data. {_EXPORT} with write.csv",
    r"MATLAB \d": f"a MATLAB file. {_EXPORT}",
    r"\$FL[23]@": f"an SPSS file. {_EXPORT}",
    r"<stata_dta>": f"a Stata file. {_EXPORT}",
    r"\0{12}\xc2\xea\x81\x60": f"a SAS file. {_EXPORT}",
}

# Matched against the first lines of text.
TEXT_REFUSALS = {
    r"%%?MatrixMarket": (
        "a Matrix Market file, whose sets could be its rows or its columns. Load it with scipy.io.mmread, "
        "and give hyperset.fit the matrix with one row for each set"
    ),
    r"FN .*\nVR \d|PT [A-Z]\nA[UF] ": (
        "a Web of Science export in plain text. Export the records as a tab-delimited file, "
        "and name the column of members, such as AU or DE"
    ),
    r"(.*\n){0,6}TY  - \w+\s*\n": f"a RIS bibliography. {_BIBLIOGRAPHY}",
    r"PMID- ?\d+\s*\n": f"a PubMed (MEDLINE) export. {_BIBLIOGRAPHY}",
    r"%0 [A-Z].*\n%\w ": f"an EndNote export. {_BIBLIOGRAPHY}",
    r"(.*\n){0,8}@\w+ ?\{.*,\s*\w+\s*=": f"a BibTeX bibliography. {_BIBLIOGRAPHY}",
    r"(?i)((--|/\*|SET |PRAGMA|BEGIN|DROP |USE ).*\n|\n)*(CREATE TABLE|INSERT INTO) \S+ ?(\(|VALUES|\n)": (
        "an SQL dump. Load it, and export the table as CSV"
    ),
    r"(?i)(%.*\n|\*network.*\n)*\*vertices +\d": f"a Pajek network. {_EXPORT}, with one set a line",
    r"(.*\n){0,3}graph\s*\[\s*\n": f"a GML graph. {_EXPORT}, with one set a line",
    r"(?i)<table[ >].*\n?\s*<(tr|thead|tbody)": f"a table in HTML. {_EXPORT} or xlsx",
    r"format-version: \d": f"an OBO ontology. {_EXPORT} or GMT",
    r"(?m)(^[@#%].*\n|^\n)*^(<\d+> )?\d+( \d+)* -1 .*-2 *$": (
        "an SPMF sequence database, which has several sets a line. Put each set on a line of its own"
    ),
}
