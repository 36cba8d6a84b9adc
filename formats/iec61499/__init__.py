"""The XML files of IEC 61499-2, as 4diac, EAE, nxtSTUDIO, FBME and FBDK write them."""
